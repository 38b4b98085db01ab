#include "node/host/layout_report.hpp"

#include <fmt/core.h>

#include "runtime/memory/slot_space.hpp"

namespace mosaic::detail {

std::string format_layout(const Program& program) {
    std::string text;
    for (const ClassInfo* const info : program.classes) {
        const char* const motion = info->relocate != nullptr ? "moved by its move constructor" : "moved as bytes";
        text += fmt::format("actor {}: {} bytes, aligned to {}, {}\n", info->name, info->bytes, info->alignment,
                            shape_of(*info).pinned ? "pinned" : motion);
        if (!info->slots.empty()) text += fmt::format("  {:>8} {:>8} {:>8}  {}\n", "offset", "bytes", "IDs", "slot");
        for (const SlotInfo& slot : info->slots) {
            const bool has_address = slot.bytes != 0;
            text += fmt::format("  {:>8} {:>8} {:>8}  {}\n", has_address ? std::to_string(slot.offset) : "-",
                                has_address ? std::to_string(slot.bytes) : "-",
                                slot.visit_ids != nullptr ? "visited" : std::to_string(slot.adjacent_ids), slot.name);
        }
    }
    return text;
}

}  // namespace mosaic::detail
