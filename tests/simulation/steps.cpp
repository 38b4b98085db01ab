// What each verb of a script does.
#include <array>

#include <mosaic/cluster.hpp>
#include <mosaic/error.hpp>
#include <mosaic/stream.hpp>

#include "runtime/node.hpp"
#include "tests/simulation/performer.hpp"

namespace mosaic::testing {
namespace {

/// Mostly the default, so that messages often share a priority and their order is promised.
int priority_from(std::uint8_t operand) {
    constexpr std::array<int, 16> priorities = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, -1, 31, -32};
    return priorities[operand % priorities.size()];
}

/// From a microsecond to half a second.
Delay delay_from(std::uint8_t operand) { return std::chrono::microseconds(1U << (operand % 20U)); }

Held& slot_from(const Hands& hands, std::uint8_t operand) { return *hands.slots[operand % hands.slots.size()]; }

bool are_streams_apart(const Held& left, const Held& right) {
    const detail::Header& one = detail::current_node()->router.resolve(*detail::IdAccess::header(left.first));
    const detail::Header& other = detail::current_node()->router.resolve(*detail::IdAccess::header(right.first));
    return &one != &other && !one.names_actor() && !other.names_actor();
}

}  // namespace

bool Performer::perform(Turn& turn, const Step& step) {
    const Hands& hands = turn.hands;
    switch (step.verb) {
    case Verb::create: {
        const int node = step.first % 8 == 7 ? unknown_node : step.first / 8 % script_.nodes;
        if (step.first % 8 == 6) {
            create_unheld(node, priority_from(step.second), pick_some(turn, step.third));
        } else {
            turn.loose.push_back(create(node, priority_from(step.second), pick_some(turn, step.third)));
        }
        break;
    }
    case Verb::open_stream: turn.loose.push_back(open_stream()); break;
    case Verb::send:
        send(pick(turn, step.first), priority_from(step.second), pick_some(turn, step.third), no_errand);
        break;
    case Verb::store: slot_from(hands, step.first) = pick(turn, step.second); break;
    case Verb::move: slot_from(hands, step.first) = std::exchange(slot_from(hands, step.second), {}); break;
    case Verb::drop: slot_from(hands, step.first) = {}; break;
    case Verb::connect: connect(pick(turn, step.first), pick(turn, step.second)); break;
    case Verb::hide: *hands.hidden = step.second % 3 == 0 ? Held{} : pick(turn, step.first); break;
    case Verb::store_global: {
        Held& global = globals_[static_cast<std::size_t>(here())];
        global = step.second % 3 == 0 ? Held{} : pick(turn, step.first);
        oracle_.set_global(here(), tag_of(global));
        break;
    }
    case Verb::ask:
    case Verb::refer: return ask(turn, step);
    case Verb::timer: use_timer(turn, step); break;
    case Verb::watch: watch(turn, step); break;
    case Verb::collect:
        if (hands.awaited == nullptr) break;
        hands.awaited->collection = mosaic::collect();
        return false;
    case Verb::yield:
    case Verb::count: return false;
    default: perform_pattern(turn, step);
    }
    return true;
}

void Performer::perform_pattern(Turn& turn, const Step& step) {
    const int node = step.first % script_.nodes;
    if (step.verb == Verb::burst) {
        for (int count = 0; count <= step.third % 4; ++count) send(pick(turn, step.first), 0, {}, only_look);
    } else if (step.verb == Verb::forward) {
        Held& slot = slot_from(turn.hands, step.third);
        if (!slot.first) return;
        const Held target = pick(turn, step.first);
        Carried carried;
        carried.push_back(std::exchange(slot, {}));
        send(target, priority_from(step.second), std::move(carried), keep_argument);
    } else if (step.verb == Verb::make_cycle) {
        const Held first = create(node, 0, pick_some(turn, step.third));
        const Held second = create(step.second % 4 == 0 ? step.third % script_.nodes : node, 0, {first});
        send(first, 0, {second}, keep_argument);
    } else if (step.verb == Verb::duel) {
        const Held left = open_stream();
        const Held right = step.third % 2 == 0 ? open_stream() : pick(turn, step.third / 2);
        turn.loose.insert(turn.loose.end(), {left, right});
        send(create(node, 0, {}), 0, {left, right}, connect_arguments);
        send(create(step.second % script_.nodes, 0, {}), 0, {right, left}, connect_arguments);
    } else if (step.verb == Verb::rally) {
        const Held stream = step.third % 4 == 0 ? pick(turn, step.third / 4) : open_stream();
        const Held partner = create(step.second % script_.nodes, 0, {});
        send(create(node, 0, {}), 0, {stream, partner}, rally_end + 1 + (step.third % 24));
        turn.loose.push_back(stream);
    }
}

bool Performer::ask(Turn& turn, const Step& step) {
    const Held target = pick(turn, step.first);
    Carried carried = pick_some(turn, step.third);
    if (step.verb == Verb::refer) {
        Letter letter = letter_to(target, 0, carried);
        const Tag stream = letter.reply_stream = oracle_.create_reply_stream();
        const Tag message = oracle_.send(std::move(letter));
        turn.loose.emplace_back(ask_peer_for_id(target.first, message, std::move(carried), stream), stream + 1);
        return true;
    }
    const int priority = priority_from(step.second);
    const Tag message = oracle_.send(letter_to(target, priority, carried));
    const auto timeout = step.second % 3 != 0 ? std::optional(delay_from(step.second / 3)) : std::nullopt;
    future<Carried> reply = ask_peer(target.first, priority, timeout, message, std::move(carried));
    if (turn.hands.awaited == nullptr) return true;
    turn.hands.awaited->reply = std::move(reply);
    oracle_.await_reply(running_, message, timeout.has_value());
    return false;
}

void Performer::use_timer(Turn& turn, const Step& step) {
    auto& [timer, message] = last_timers_[static_cast<std::size_t>(here())];
    if (step.third % 3 == 0) {
        if (!timer.cancel()) return;
        ++sightings_["timer cancelled"];
        return oracle_.cancel(message);
    }
    const Held target = pick(turn, step.first);
    Carried carried = pick_some(turn, step.third);
    Letter letter = letter_to(target, 0, carried);
    letter.is_timed = true;
    message = oracle_.send(std::move(letter));
    due_[message] = detail::current_node()->host.now() + delay_from(step.second);
    timer = send_to_peer_after(target.first, delay_from(step.second), message, std::move(carried), no_errand);
}

void Performer::watch(Turn& turn, const Step& step) {
    const Held subject = pick(turn, step.first);
    if (!oracle_.is_actor(tag_of(subject))) return;
    if (oracle_.monitor(running_, tag_of(subject))) {
        mosaic::monitor(subject.first);
    } else if (step.second % 2 == 0) {
        oracle_.unmonitor(running_, tag_of(subject));
        mosaic::unmonitor(subject.first);
    }
    if (step.third % 3 == 0) send(subject, priority_from(step.second), {turn.hands.self}, throw_up);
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
    const Tag tag = oracle_.create_actor(here(), node, tags_of(carried));
    object id = create_peer(awaits_ && tag % 2 == 1, node, priority, tag, std::move(carried));
    if (node == unknown_node) oracle_.place(tag, detail::IdAccess::header(id)->home);
    hashes_[tag] = std::hash<object>{}(id);
    return {std::move(id), tag + 1};
}

void Performer::create_unheld(int node, int priority, Carried carried) {
    const Tag tag = oracle_.create_actor(here(), node, tags_of(carried));
    create_unheld_peer(awaits_ && tag % 2 == 1, node, priority, tag, std::move(carried));
}

Held Performer::open_stream() { return {mosaic::stream<object>(), oracle_.create_stream(here()) + 1}; }

Letter Performer::letter_to(const Held& target, int priority, const Carried& carried) const {
    return {running_, here(), tag_of(target), priority, tags_of(carried)};
}

void Performer::send(const Held& target, int priority, Carried carried, int errand) {
    const Tag message = oracle_.send(letter_to(target, priority, carried));
    send_to_peer(target.first, priority, message, std::move(carried), errand);
}

void Performer::connect(const Held& left, const Held& right) {
    if (!oracle_.may_connect(tag_of(left), tag_of(right))) return;
    const auto opposite = connects_.lower_bound({tag_of(right), tag_of(left), 0});
    if (opposite != connects_.end() && std::get<0>(*opposite) == tag_of(right) &&
        std::get<1>(*opposite) == tag_of(left) && std::get<2>(*opposite) != here() && are_streams_apart(left, right)) {
        ++sightings_["opposite connects"];
    }
    connects_.emplace(tag_of(left), tag_of(right), here());
    oracle_.connect(tag_of(left), tag_of(right), here());
    try {
        mosaic::connect(left.first, right.first);
    } catch (const error&) {
        // A stream that the oracle takes to be free may have been connected to another node's tombstone.
        if (!oracle_.has_losses()) throw;
    }
}

}  // namespace mosaic::testing
