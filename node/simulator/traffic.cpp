#include "node/simulator/traffic.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <string>

namespace mosaic::detail {
namespace {

Name name_at(NodeId home, const Target& target) { return {target.key, home, target.origin}; }

/// Weight by object, wherever it is.
class Scales {
public:
    explicit Scales(std::uint32_t export_weight) noexcept : export_weight_(export_weight) {}

    void weigh_proxy(const Header& proxy) {
        const Import& import = *proxy.import;
        held_.emplace_back(proxy.name(), import.weight);
        if (import.pin != 0) held_.emplace_back(Name{import.pin, import.pin_home, import.pin_home}, 1);
    }

    template <class Items, class Ids>
    void weigh_link(NodeId from, NodeId to, const Items& items, const Ids& ids) {
        for (const Item& item : items) {
            if (const auto* const release = std::get_if<Release>(&item)) {
                held_.emplace_back(name_at(to, release->target), release->weight);
            } else if (const auto* const grant = std::get_if<Grant>(&item)) {
                held_.emplace_back(name_at(from, grant->target), export_weight_);
            } else if (const auto* const create = std::get_if<Create>(&item)) {
                unborn_.push_back({create->key, to, from});
            } else if (const auto* const open = std::get_if<Open>(&item)) {
                unborn_.push_back({open->key, to, from});
            }
        }
        for (const WireId& id : ids) {
            if (id.weight != 0) held_.emplace_back(id.name, id.weight);
            if (id.pin != 0) held_.emplace_back(Name{id.pin, from, from}, 1);
        }
    }

    void weigh_home(const Name& name, std::uint64_t outstanding) {
        if (outstanding != 0) out_.emplace_back(name, outstanding);
    }

    void check(const std::set<NodeId>& lost) {
        std::erase_if(held_, [&](const Entry& entry) { return lost.contains(entry.first.home); });
        std::ranges::sort(out_);
        const std::size_t known = out_.size();
        for (const Name& name : unborn_) {
            if (!std::ranges::binary_search(std::span(out_).first(known), name, {}, &Entry::first)) {
                out_.emplace_back(name, export_weight_);
            }
        }
        std::ranges::sort(out_);
        std::ranges::sort(held_);
        auto held = held_.begin();
        for (const auto& [name, outstanding] : out_) {
            if (held != held_.end() && held->first < name) break;
            std::uint64_t total = 0;
            for (; held != held_.end() && held->first == name; ++held) total += held->second;
            if (total != outstanding) fail(name, total, outstanding);
        }
        if (held != held_.end()) fail(held->first, held->second, 0);
    }

private:
    using Entry = std::pair<Name, std::uint64_t>;

    [[noreturn]] static void fail(const Name& name, std::uint64_t held, std::uint64_t outstanding) {
        throw SimulationFault(
            fmt::format("proxies and frames hold weight {} of object {}/{:#x}, and its home, node {}, has {} out", held,
                        name.origin, name.key, name.home, outstanding));
    }

    std::uint32_t export_weight_;
    std::vector<Entry> held_;
    std::vector<Entry> out_;
    /// Objects whose creation is on its way. Their homes may not have heard of them yet.
    std::vector<Name> unborn_;
};

}  // namespace

void Traffic::on_sent(NodeId from, NodeId to, const BatchView& batch) {
    if (lost_.contains(from) || lost_.contains(to)) return;
    Link& link = links_[{from, to}];
    for (const Item& item : batch.items) {
        link.items.push_back(item);
        ++counts_.items[item.index()];
        work_in_flight_ += static_cast<std::uint64_t>(is_work(item));
        timeline_.record((item.index() << 32U) | (std::uint64_t{from} << 16U) | to);
        if (const auto* const release = std::get_if<Release>(&item))
            ++releases_in_flight_[{from, name_at(to, release->target)}];
    }
    for (const WireId& id : batch.ids) {
        link.ids.push_back(id);
        timeline_.record(id.name.hash() + id.weight);
        if (id.name.key == 0 || id.name.home != id.name.origin) continue;
        const std::uint64_t index = (std::uint64_t{id.name.home} << 32U) | static_cast<std::uint32_t>(id.name.key);
        const std::uint64_t before = std::exchange(keys_by_index_[index], id.name.key);
        counts_.reused_indexes += static_cast<std::uint64_t>(before != 0 && before != id.name.key);
    }
}

void Traffic::on_received(NodeId from, NodeId to, const BatchView& batch) {
    if (lost_.contains(from) || lost_.contains(to)) return;
    Link& link = links_[{from, to}];
    const auto expect = [&](bool is_as_sent) {
        if (!is_as_sent)
            throw SimulationFault(fmt::format("node {} received what node {} did not send next", to, from));
    };
    for (const WireId& id : batch.ids) expect(link.ids_arrived < link.ids.size() && link.ids[link.ids_arrived++] == id);
    counts_.split_loads +=
        static_cast<std::uint64_t>(batch.items.empty() && !(batch.ids.empty() && batch.bytes.empty()));
    for (const Item& item : batch.items) {
        expect(!link.items.empty() && link.items.front() == item && load_of(item).ids <= link.ids_arrived);
        link.items.pop_front();
        work_in_flight_ -= static_cast<std::uint64_t>(is_work(item));
        for (std::uint32_t taken = 0; taken < load_of(item).ids; ++taken, --link.ids_arrived) {
            note_import(to, link.ids.front());
            link.ids.pop_front();
        }
        if (const auto* const release = std::get_if<Release>(&item)) {
            const auto entry = releases_in_flight_.find({from, name_at(to, release->target)});
            if (--entry->second == 0) releases_in_flight_.erase(entry);
        }
    }
}

void Traffic::forget(NodeId lost) {
    lost_.insert(lost);
    std::erase_if(links_, [&](const auto& entry) {
        if (entry.first.first != lost && entry.first.second != lost) return false;
        work_in_flight_ -= static_cast<std::uint64_t>(std::ranges::count_if(entry.second.items, is_work));
        return true;
    });
}

void Traffic::note_import(NodeId node, const WireId& id) {
    counts_.reimports += releases_in_flight_.count({node, id.name});
}

void Traffic::check_weights(std::span<Node* const> nodes) const {
    Scales scales(nodes.front()->options.export_weight);
    for (const auto& [ends, link] : links_) scales.weigh_link(ends.first, ends.second, link.items, link.ids);
    for (Node* const node : nodes) {
        node->outbox.peek([&](NodeId to, const BatchView& batch) {
            if (!lost_.contains(to)) scales.weigh_link(node->options.id, to, batch.items, batch.ids);
        });
        node->headers.for_each([&](const Header& header) {
            if (header.is_proxy()) scales.weigh_proxy(header);
            scales.weigh_home(header.name(), node->references.ledger().outstanding(header));
        });
    }
    scales.check(lost_);
}

}  // namespace mosaic::detail
