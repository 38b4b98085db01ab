#include "runtime/collectors/leak_audit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <string>
#include <string_view>

#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {

LeakAudit::LeakAudit(Node& node) : node_(node), chains_(node), entries_(node.headers.index_limit()) {
    node.headers.for_each([&](Header& header) {
        Entry& entry = entries_[HeaderPool::index_of(header)];
        entry = {&header, header.counter % weight_unit, node.references.ledger().outstanding(header), 0, header.kind};
        if (has_buffer(header)) {
            header.buffer.for_each([&](const Message& message) {
                entry.messages += static_cast<std::uint64_t>(message.method->role == Role::method);
            });
        }
        header.counter = 1;
    });
}

void LeakAudit::note_release(const Header* holder, Header& target) {
    target.counter = 1;
    if (holder == nullptr) return;
    const std::uint32_t index = HeaderPool::index_of(target);
    references_.emplace_back(HeaderPool::index_of(*holder), index);
    std::uint64_t& unexplained = entries_[index].unexplained_references;
    if (unexplained != 0) --unexplained;
}

void LeakAudit::sort_references() {
    if (!std::exchange(sorted_, true)) std::ranges::sort(references_);
}

void LeakAudit::start() {
    for (const Entry& entry : entries_) {
        if (entry.unexplained_references != 0) mark_held(*entry.header);
    }
    for (const Entry& entry : entries_) {
        if (entry.header == nullptr || !entry.header->is_proxy()) continue;
        node_.transmitter.post(entry.header->home, Release{target_of(*entry.header), entry.header->import->weight});
    }
}

void LeakAudit::mark_held(const Header& header) {
    sort_references();
    std::vector<std::uint32_t> unscanned{HeaderPool::index_of(header)};
    while (!unscanned.empty()) {
        const std::uint32_t index = unscanned.back();
        unscanned.pop_back();
        Entry& entry = entries_[index];
        if (std::exchange(entry.held, true)) continue;
        if (entry.header->is_proxy()) node_.transmitter.post(entry.header->home, Held{target_of(*entry.header)});
        const auto holder_of = [](const auto& reference) { return reference.first; };
        for (const auto& reference : std::ranges::equal_range(references_, index, {}, holder_of)) {
            unscanned.push_back(reference.second);
        }
    }
}

bool LeakAudit::take_weight_back(const Header& header, std::uint64_t weight) noexcept {
    std::uint64_t& outstanding = entries_[HeaderPool::index_of(header)].weight;
    if (weight > outstanding) return false;
    outstanding -= weight;
    return true;
}

void LeakAudit::report() {
    std::map<std::string, std::uint64_t> leaked;
    std::size_t messages = 0;
    for (const MessagePool& pool : node_.message_pools) messages += pool.live_blocks();
    // A future in a global may hold its value in one.
    leaked["messages"] = messages - std::min(messages, node_.replies.open_count());
    for (const Entry& entry : entries_) {
        if (entry.header == nullptr) continue;
        leaked["units of weight"] += entry.weight;
        if (entry.held) continue;
        leaked["messages"] += entry.messages;
        if (is_tombstone(*entry.header)) continue;
        if (entry.header->is_local_actor() && entry.kind != Kind::expected) {
            ++leaked[fmt::format("actors of class {}", class_of(node_, *entry.header).name)];
        } else {
            ++leaked[entry.header->is_proxy() ? "proxies" : "streams"];
        }
    }
    std::string list;
    for (const auto& [what, count] : leaked) {
        if (count != 0) list += fmt::format("{}{}: {}", list.empty() ? "" : ", ", what, count);
    }
    if (list.empty()) return;
    node_.fail(fmt::format("leak on node {}, held by no global: {}", node_.options.id, list));
    sort_references();
    chains_.contribute([&](std::uint32_t index) { return !entries_[index].held; }, references_);
}

}  // namespace mosaic::detail
