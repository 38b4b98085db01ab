#include "runtime/collectors/mark_sweep.hpp"

#include <cstdint>
#include <limits>
#include <vector>

#include "runtime/invariant.hpp"
#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {
namespace {

/// By header index. A count that saturates falls short of its counter, which errs towards keeping the object.
std::vector<std::uint32_t> count_explained_references(const Node& node) {
    std::vector<std::uint32_t> explained(node.headers.index_limit());
    node.headers.for_each([&](const Header& header) {
        for_each_reference(node, header, [&](const Header& target) {
            std::uint32_t& count = explained[HeaderPool::index_of(target)];
            count += static_cast<std::uint32_t>(count != std::numeric_limits<std::uint32_t>::max());
        });
    });
    return explained;
}

void mark(const Node& node) {
    const std::vector<std::uint32_t> explained = count_explained_references(node);
    std::vector<const Header*> unscanned;
    const auto reach = [&](Header& header) {
        if (header.marked) return;
        header.marked = true;
        unscanned.push_back(&header);
    };
    node.headers.for_each([&](Header& header) {
        const std::uint32_t references = explained[HeaderPool::index_of(header)];
        invariant(references <= header.counter, "every reference is counted");
        if (references == header.counter) return;
        reach(header);
        while (!unscanned.empty()) {
            const Header& next = *unscanned.back();
            unscanned.pop_back();
            for_each_reference(node, next, reach);
        }
    });
}

void sweep(Node& node) {
    // Dropping a request fails it, which can create and connect objects. That has to wait for the end of the walk.
    MessageRing orphans{};
    node.headers.for_each([&](Header& header) {
        if (header.marked) {
            header.marked = false;
            return;
        }
        header.found_by_trace = true;
        if (has_buffer(header)) orphans.append(header.buffer);
        // A shortcut that leaves the node is on no local cycle, and its proxy needs it in order to retire.
        const bool keeps_shortcut = header.kind == Kind::stream_proxy && header.import->shortcut != nullptr &&
                                    header.import->shortcut->is_proxy();
        if (!keeps_shortcut) drop_references(node, header);
    });
    while (!orphans.empty()) drop_unconnected(node, orphans.pop());
}

}  // namespace

void mark_and_sweep(Node& node) {
    mark(node);
    sweep(node);
}

}  // namespace mosaic::detail
