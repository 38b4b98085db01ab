#include "tests/protocol/soundness.hpp"

#include <map>

#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {

std::optional<std::string_view> find_corruption(const Node& node) {
    std::optional<std::string_view> broken;
    const auto check = [&](bool holds, std::string_view promise) {
        if (!holds && !broken) broken = promise;
    };
    std::map<const Header*, std::uint64_t> references;
    std::map<Name, int> names;
    std::uint64_t weight_out = 0;
    std::uint64_t proxies = 0;
    node.headers.for_each([&](const Header& header) {
        check(++names[header.name()] == 1, "a name has one header");
        check(header.counter != 0 || header.awaits_reclaim, "an unreferenced header is being reclaimed");
        check(header.is_proxy() == (header.home != node.options.id), "exactly the proxies have another home");
        weight_out += node.references.ledger().outstanding(header);
        for_each_reference(node, header, header.watched, [&](const Header& target) { ++references[&target]; });
        if (!header.is_proxy()) return;
        ++proxies;
        check(header.counter < weight_unit, "only a home counts weight");
        check(header.import->weight != 0 || header.import->acquiring || node.losses.has(header.home),
              "a proxy has weight or has asked for it");
    });
    for (const auto& [header, count] : references) {
        check(header->kind != Kind::vacant && header->counter % weight_unit >= count, "every reference is counted");
    }
    check(weight_out == node.stats.get(Stat::weight_exported) - node.stats.get(Stat::weight_returned),
          "the weight in counters is what went out and has not come back");
    check(proxies == node.stats.get(Stat::proxies_live), "the gauge of proxies is right");
    return broken;
}

}  // namespace mosaic::detail
