// The two ends of an argument's trip between nodes. proto/mosaic.capnp specifies the bytes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

#include <mosaic/object.hpp>

namespace mosaic::detail {

/// Each variable-length container starts with its element count.
using WireLength = std::uint32_t;

/// How deep records nest in a message between nodes. Decoding recurses that far, whatever a peer sends.
inline constexpr std::size_t max_record_depth = 256;

struct ArgumentSize {
    std::size_t bytes = 0;
    std::size_t ids = 0;
    /// The part of `bytes` that holds the lengths of the parameters themselves, which the size limit leaves out.
    std::size_t framing = 0;
    /// How many records enclose what is being measured.
    std::uint16_t open_records = 0;
    /// If so, the other counts are incomplete.
    bool is_too_deep = false;
};

/// Writes into room that was measured beforehand. IDs travel beside the bytes.
class ArgumentWriter {
public:
    explicit ArgumentWriter(std::byte* bytes) noexcept : bytes_(bytes) {}

    void write_bytes(const void* source, std::size_t count) noexcept {
        if (count == 0) return;
        std::memcpy(bytes_, source, count);
        bytes_ += count;
    }

private:
    std::byte* bytes_;
};

/// Throws the error that closes the link which the arguments came over.
[[noreturn]] void reject_arguments(const char* reason);

/// Reads bytes that a peer sent, and takes the IDs that were imported with them.
class ArgumentReader {
public:
    ArgumentReader(std::span<const std::byte> bytes, std::span<object> ids) noexcept : bytes_(bytes), ids_(ids) {}

    const std::byte* take_bytes(std::size_t count) {
        if (count > bytes_.size()) reject_arguments("its arguments end too soon");
        const std::byte* const taken = bytes_.data();
        bytes_ = bytes_.subspan(count);
        return taken;
    }

    /// The caller owns the result's count.
    Header* take_id() {
        if (ids_.empty()) reject_arguments("its arguments lack an ID");
        Header* const taken = IdAccess::detach(ids_.front());
        ids_ = ids_.subspan(1);
        return taken;
    }

    /// Every element takes a byte or an ID, so a forged length cannot allocate out of proportion to its message.
    std::size_t take_length() {
        WireLength length = 0;
        std::memcpy(&length, take_bytes(sizeof length), sizeof length);
        if (length > bytes_.size() + ids_.size()) reject_arguments("a container is longer than its arguments");
        return length;
    }

    void enter_record() {
        if (++open_records_ > max_record_depth) reject_arguments("its records nest too deep");
    }
    void leave_record() noexcept { --open_records_; }

    void expect_end() const {
        if (!bytes_.empty() || !ids_.empty()) reject_arguments("its arguments are longer than their types");
    }

private:
    std::span<const std::byte> bytes_;
    std::span<object> ids_;
    std::size_t open_records_ = 0;
};

}  // namespace mosaic::detail
