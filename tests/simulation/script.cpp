#include "tests/simulation/script.hpp"

#include <array>
#include <limits>
#include <ostream>

#include "node/simulator/chance.hpp"

namespace mosaic::testing {
namespace {

constexpr auto verbs = static_cast<std::size_t>(Verb::count);
constexpr std::array<const char*, verbs> verb_names = {
    "create", "open_stream", "send", "burst",        "store", "move",  "drop",  "forward", "make_cycle", "connect",
    "duel",   "rally",       "hide", "store_global", "ask",   "refer", "timer", "watch",   "collect",    "yield"};

}  // namespace

Script script_for(std::uint64_t seed) {
    detail::Chance chance(~seed);
    constexpr std::array<std::uint32_t, 6> weights = {2, 2, 3, 8, 1U << 20U, std::numeric_limits<std::uint32_t>::max()};
    Script script{.seed = seed,
                  .nodes = static_cast<int>(1 + chance.scale(15)),
                  .export_weight = weights[chance.below(weights.size())],
                  .stress = chance.one_in(5),
                  .check_leaks = !chance.one_in(4),
                  .width = static_cast<int>(chance.scale(16)),
                  .steps = {},
                  .cycles = static_cast<detail::Cycles>(chance.below(detail::cycles_names.size())),
                  .slots = static_cast<detail::SlotPolicy>(chance.below(detail::slots_names.size()))};
    // Down to less than one message.
    if (chance.one_in(2)) script.backlog_limit = 64 * chance.scale(32);
    if (chance.one_in(2)) script.mishaps = static_cast<int>(chance.scale(3));

    // Each script favours some verbs and lacks others: a rare state needs the absence of what would undo it.
    std::vector<Verb> bag = {Verb::create, Verb::send, Verb::yield};
    for (std::size_t index = 0; index < verbs; ++index) {
        const auto verb = static_cast<Verb>(index);
        const bool is_disruptive = verb >= Verb::hide && verb != Verb::yield;
        if (chance.one_in(is_disruptive ? 2 : 4)) continue;
        const bool is_rare = verb == Verb::hide || verb == Verb::store_global || verb == Verb::collect;
        bag.insert(bag.end(), chance.scale(is_rare ? 2 : 8), verb);
    }
    // Short methods leave time for things to die and for frames to cross between the steps.
    bag.insert(bag.end(), chance.scale(bag.size()), Verb::yield);
    const auto operand = [&] { return static_cast<std::uint8_t>(chance.next()); };
    script.steps.resize(20 + chance.below(500));
    for (Step& step : script.steps) step = {bag[chance.below(bag.size())], operand(), operand(), operand()};
    return script;
}

std::ostream& operator<<(std::ostream& out, const Script& script) {
    out << std::boolalpha << "Script{" << script.seed << "U, " << script.nodes << ", " << script.export_weight << ", "
        << script.stress << ", " << script.check_leaks << ", " << script.width << ", {";
    for (const Step& step : script.steps) {
        out << "{Verb::" << verb_names[static_cast<std::size_t>(step.verb)] << ", " << +step.first << ", "
            << +step.second << ", " << +step.third << "}, ";
    }
    return out << "}, Cycles::" << detail::cycles_names[static_cast<std::size_t>(script.cycles)]
               << ", SlotPolicy::" << detail::slots_names[static_cast<std::size_t>(script.slots)] << ", "
               << script.backlog_limit << ", " << script.mishaps << "}";
}

}  // namespace mosaic::testing
