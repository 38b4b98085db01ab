#pragma once

#include <string>
#include <vector>

#include "node/mesh/wire.hpp"
#include "proto/codec.hpp"

namespace mosaic::detail {

/// Decodes all that a node sends on it, so a node that writes a bad frame fails whatever drives it.
class MemoryWire final : public Wire {
public:
    void flush() noexcept override {
        while (!output.empty()) {
            const auto frame = first_frame(output.bytes(), max_frame_bytes);
            if (const std::optional<Control> control = read_control(frame)) controls.push_back(*control);
            const BatchView batch = reader_.read(frame);
            items.insert(items.end(), batch.items.begin(), batch.items.end());
            ids.insert(ids.end(), batch.ids.begin(), batch.ids.end());
            output.consume(frame.size());
        }
    }
    void close() override { is_closed = true; }
    [[nodiscard]] std::string remote_host() const override { return "memory"; }

    /// The latest control frame or item of a kind, or null.
    template <class Content>
    [[nodiscard]] const Content* last() const {
        if constexpr (std::is_constructible_v<Control, Content>) {
            return last_of<Content>(controls);
        } else {
            return last_of<Content>(items);
        }
    }

    /// Empty unless the node both said why and closed the wire.
    [[nodiscard]] std::string refusal() const {
        const auto* const sent = last<Refusal>();
        return is_closed && sent != nullptr ? sent->reason : "";
    }

    std::vector<Control> controls;
    std::vector<Item> items;
    std::vector<WireId> ids;
    /// What the node was sent.
    ByteBuffer heard;
    bool is_closed = false;

private:
    template <class Content, class Variant>
    static const Content* last_of(const std::vector<Variant>& sent) {
        for (std::size_t index = sent.size(); index-- > 0;) {
            if (const auto* const content = std::get_if<Content>(&sent[index])) return content;
        }
        return nullptr;
    }

    BatchReader reader_;
};

}  // namespace mosaic::detail
