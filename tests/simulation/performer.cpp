#include "tests/simulation/performer.hpp"

#include <fmt/core.h>

#include <algorithm>

#include <mosaic/stream.hpp>

#include "node/simulator/chance.hpp"
#include "runtime/node.hpp"

namespace mosaic::testing {
namespace {

/// What a message's receiver is to do before it goes on with the script. Past `rally_end` it counts strokes.
enum Errand : std::uint8_t { no_errand, connect_arguments, keep_argument, only_look, rally_end };

Performer* the_performer = nullptr;

int here() { return detail::current_node()->options.id; }

Tag tag_of(const Held& held) { return held.second - 1; }

std::vector<Tag> tags_of(const Carried& carried) {
    std::vector<Tag> tags;
    tags.reserve(carried.size());
    for (const Held& held : carried) tags.push_back(tag_of(held));
    return tags;
}

/// Mostly the default, so that messages often share a priority and their order is promised.
int priority_from(std::uint8_t operand) {
    constexpr std::array<int, 16> priorities = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, -1, 31, -32};
    return priorities[operand % priorities.size()];
}

Held& slot_from(const Hands& hands, std::uint8_t operand) { return *hands.slots[operand % hands.slots.size()]; }

bool are_streams_apart(const Held& left, const Held& right) {
    const detail::Header& one = detail::current_node()->router.resolve(*detail::IdAccess::header(left.first));
    const detail::Header& other = detail::current_node()->router.resolve(*detail::IdAccess::header(right.first));
    return &one != &other && !one.names_actor() && !other.names_actor();
}

}  // namespace

Performer& performer() { return *the_performer; }

Performer::Performer(const Script& script, Oracle& oracle)
    : script_(script), oracle_(oracle), globals_(static_cast<std::size_t>(script.nodes)) {
    the_performer = this;
}

Performer::~Performer() { the_performer = nullptr; }

void Performer::begin() { create(0, 0, {}); }

void Performer::on_constructed(const Hands& hands, Carried carried) {
    oracle_.on_constructed(tag_of(hands.self), here(), tags_of(carried));
    check_arrivals(hands, carried);
    for (std::size_t index = 0; index < carried.size(); ++index) *hands.slots[index] = carried[index];
    take_turn({hands, std::move(carried)});
}

void Performer::on_message(const Hands& hands, Tag message, Carried carried, int errand) {
    oracle_.on_delivered(message, tag_of(hands.self), tags_of(carried));
    check_arrivals(hands, carried);
    if (errand == connect_arguments) connect(carried.at(0), carried.at(1));
    if (errand == keep_argument) *hands.slots.back() = carried.at(0);
    if (errand > rally_end) return_stroke(hands, message, carried, errand);
    Turn turn{hands, std::move(carried)};
    if (errand < only_look) return take_turn(std::move(turn));
    keep_going(turn);
    report_holdings(hands);
}

void Performer::return_stroke(const Hands& hands, Tag message, const Carried& carried, int errand) {
    const Held& stream = carried.at(0);
    detail::Chance chance(script_.seed + static_cast<std::uint64_t>(message));
    for (std::uint64_t count = chance.below(3); count > 0; --count) send(stream, 0, {}, only_look);
    *hands.slots.front() = chance.one_in(3) ? Held{} : stream;
    if (chance.one_in(4)) {
        const auto node = static_cast<int>(chance.below(static_cast<std::uint64_t>(script_.nodes)));
        connect(stream, chance.one_in(2) ? open_stream() : create(node, 0, {}));
    }
    send(carried.at(1), 0, {stream, hands.self}, errand - 1);
}

void Performer::on_destroyed(Tag tag, const std::string& label) {
    if (label != std::to_string(tag)) oracle_.fail(fmt::format("actor {}'s slots are corrupt", tag));
    oracle_.on_destroyed(tag);
}

void Performer::check_arrivals(const Hands& hands, const Carried& carried) {
    const Tag own = tag_of(hands.self);
    if (hands.label != std::to_string(own)) oracle_.fail(fmt::format("actor {}'s slots are corrupt", own));
    const auto check = [&](const Held& held) {
        if (!oracle_.is_actor(tag_of(held))) return;
        const std::size_t hash = std::hash<object>{}(held.first);
        if (hashes_.try_emplace(tag_of(held), hash).first->second != hash ||
            (held.first == hands.self.first) != (tag_of(held) == own)) {
            oracle_.fail(fmt::format("an ID of actor {} has changed its identity", tag_of(held)));
        }
    };
    check(hands.self);
    std::ranges::for_each(carried, check);
}

void Performer::take_turn(Turn turn) {
    while (next_step_ < script_.steps.size() && perform(turn, script_.steps[next_step_++])) continue;
    keep_going(turn);
    report_holdings(turn.hands);
}

void Performer::keep_going(Turn& turn) {
    if (next_step_ == script_.steps.size() || oracle_.deliverable() >= script_.width) return;
    const Step& coming = script_.steps[next_step_];
    const Held chosen = pick(turn, coming.third);
    send(oracle_.is_actor(tag_of(chosen)) ? chosen : turn.hands.self, 0,
         turn.loose.empty() ? Carried{} : Carried{turn.loose.back()}, no_errand);
}

void Performer::report_holdings(const Hands& hands) {
    std::vector<Holding> holdings;
    for (const Held* const slot : hands.slots) {
        if (slot->first) holdings.push_back({tag_of(*slot), false});
    }
    if (hands.hidden->first) holdings.push_back({tag_of(*hands.hidden), true});
    oracle_.set_holdings(tag_of(hands.self), std::move(holdings));
}

bool Performer::perform(Turn& turn, const Step& step) {
    const Hands& hands = turn.hands;
    const int node = step.first % script_.nodes;
    switch (step.verb) {
    case Verb::create:
        turn.loose.push_back(create(node, priority_from(step.second), pick_some(turn, step.third)));
        break;
    case Verb::open_stream: turn.loose.push_back(open_stream()); break;
    case Verb::send:
        send(pick(turn, step.first), priority_from(step.second), pick_some(turn, step.third), no_errand);
        break;
    case Verb::burst:
        for (int count = 0; count <= step.third % 4; ++count) send(pick(turn, step.first), 0, {}, only_look);
        break;
    case Verb::store: slot_from(hands, step.first) = pick(turn, step.second); break;
    case Verb::move: slot_from(hands, step.first) = std::exchange(slot_from(hands, step.second), {}); break;
    case Verb::drop: slot_from(hands, step.first) = {}; break;
    case Verb::forward:
        if (Held& slot = slot_from(hands, step.third); slot.first) {
            const Held target = pick(turn, step.first);
            Carried carried;
            carried.push_back(std::exchange(slot, {}));
            send(target, priority_from(step.second), std::move(carried), keep_argument);
        }
        break;
    case Verb::make_cycle: {
        const Held first = create(node, 0, pick_some(turn, step.third));
        const Held second = create(step.second % 4 == 0 ? step.third % script_.nodes : node, 0, {first});
        send(first, 0, {second}, keep_argument);
        break;
    }
    case Verb::connect: {
        const Held left = pick(turn, step.first);
        connect(left, pick(turn, step.second));
        break;
    }
    case Verb::duel: {
        const Held left = open_stream();
        const Held right = step.third % 2 == 0 ? open_stream() : pick(turn, step.third / 2);
        turn.loose.insert(turn.loose.end(), {left, right});
        send(create(node, 0, {}), 0, {left, right}, connect_arguments);
        send(create(step.second % script_.nodes, 0, {}), 0, {right, left}, connect_arguments);
        break;
    }
    case Verb::rally: {
        const Held stream = step.third % 4 == 0 ? pick(turn, step.third / 4) : open_stream();
        const Held partner = create(step.second % script_.nodes, 0, {});
        send(create(node, 0, {}), 0, {stream, partner}, rally_end + 1 + (step.third % 24));
        turn.loose.push_back(stream);
        break;
    }
    case Verb::hide: *hands.hidden = step.second % 3 == 0 ? Held{} : pick(turn, step.first); break;
    case Verb::store_global: {
        Held& global = globals_[static_cast<std::size_t>(here())];
        global = step.second % 3 == 0 ? Held{} : pick(turn, step.first);
        oracle_.set_global(here(), tag_of(global));
        break;
    }
    case Verb::yield:
    case Verb::count: return false;
    }
    return true;
}

Held Performer::pick(Turn& turn, std::uint8_t operand) {
    // The newest come first, so that operand 0, to which shrinking tends, means the ID just made.
    std::vector<const Held*> choices;
    for (std::size_t index = turn.loose.size(); index-- > 0;) choices.push_back(&turn.loose[index]);
    choices.insert(choices.end(), turn.hands.slots.begin(), turn.hands.slots.end());
    choices.insert(choices.end(), {turn.hands.hidden, &globals_[static_cast<std::size_t>(here())], &turn.hands.self});
    std::erase_if(choices, [](const Held* choice) { return !choice->first; });
    return *choices[operand % choices.size()];
}

Carried Performer::pick_some(Turn& turn, std::uint8_t operand) {
    Carried carried;
    for (int index = 0; index < operand % 4; ++index) {
        carried.push_back(pick(turn, static_cast<std::uint8_t>((operand / 4) + index)));
    }
    return carried;
}

Held Performer::create(int node, int priority, Carried carried) {
    const Tag tag = oracle_.create_actor(node, tags_of(carried));
    return {create_cell(node, priority, tag, std::move(carried)), tag + 1};
}

Held Performer::open_stream() { return {open_cell_stream(), oracle_.create_stream(here()) + 1}; }

void Performer::send(const Held& target, int priority, Carried carried, int errand) {
    const Tag message = oracle_.send(here(), tag_of(target), priority, tags_of(carried));
    send_to_cell(target.first, priority, message, std::move(carried), errand);
}

void Performer::connect(const Held& left, const Held& right) {
    if (!oracle_.may_connect(tag_of(left), tag_of(right))) return;
    const auto opposite = connects_.lower_bound({tag_of(right), tag_of(left), 0});
    if (opposite != connects_.end() && std::get<0>(*opposite) == tag_of(right) &&
        std::get<1>(*opposite) == tag_of(left) && std::get<2>(*opposite) != here() && are_streams_apart(left, right)) {
        ++opposite_connects_;
    }
    connects_.emplace(tag_of(left), tag_of(right), here());
    oracle_.connect(tag_of(left), tag_of(right));
    mosaic::connect(left.first, right.first);
}

}  // namespace mosaic::testing
