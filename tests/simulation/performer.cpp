#include "tests/simulation/performer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <stdexcept>

#include "node/simulator/chance.hpp"
#include "runtime/node.hpp"

namespace mosaic::testing {
namespace {

Performer* the_performer = nullptr;

/// In the order of `Ending`.
constexpr std::array<const char*, 6> ending_names = {
    "reply awaited", "exception awaited",     "request to a failed actor", "request in a stream that was reclaimed",
    "timeout",       "request to a lost node"};

Ending ending_of(const std::string& failure) {
    if (failure.empty()) return Ending::value;
    if (failure.starts_with(planned)) return Ending::exception;
    if (failure.starts_with("timeout")) return Ending::timeout;
    if (failure.ends_with(" was lost")) return Ending::lost_node;
    return failure.starts_with("no reply can come") ? Ending::unconnected : Ending::failed_actor;
}

}  // namespace

Performer& performer() { return *the_performer; }

Performer::Performer(const Script& script, Oracle& oracle)
    : script_(script),
      oracle_(oracle),
      awaits_(std::ranges::any_of(
          script.steps, [](const Step& step) { return step.verb == Verb::ask || step.verb == Verb::collect; })),
      globals_(static_cast<std::size_t>(script.nodes)),
      last_timers_(globals_.size()),
      sightings_{{"opposite connects", 0},
                 {"timer cancelled", 0},
                 {"collect awaited", 0},
                 {"down notice", 0},
                 {"down notice for a lost node", 0}} {
    for (const char* const name : ending_names) sightings_[name] = 0;
    the_performer = this;
}

Performer::~Performer() { the_performer = nullptr; }

int Performer::here() { return detail::current_node()->options.id; }

void Performer::drop_globals() {
    globals_.clear();
    last_timers_.clear();
}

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
    if (const auto due = due_.find(message); due != due_.end() && detail::current_node()->host.now() < due->second) {
        oracle_.fail(fmt::format("message {} runs before its timer is due", message));
    }
    if (errand == connect_arguments) connect(carried.at(0), carried.at(1));
    if (errand == keep_argument) *hands.slots.back() = carried.at(0);
    if (errand > rally_end) return_stroke(hands, message, carried, errand);
    Turn turn{hands, std::move(carried)};
    if (errand < only_look) return take_turn(std::move(turn));
    if (errand != throw_up) return finish_turn(turn);

    for (const Held& witness : turn.loose) send(witness, 0, {}, no_errand);
    oracle_.fail_actor(running_);
    throw std::runtime_error(planned);
}

Carried Performer::on_ask(const Hands& hands, Tag message, Carried carried) {
    oracle_.on_delivered(message, tag_of(hands.self), tags_of(carried));
    check_arrivals(hands, carried);
    Turn turn{hands, std::move(carried)};
    finish_turn(turn);
    if (message % 5 == 0) {
        oracle_.answer(message, std::nullopt);
        throw std::runtime_error(planned);
    }
    Carried reply = pick_some(turn, static_cast<std::uint8_t>(message));
    oracle_.answer(message, tags_of(reply));
    return reply;
}

object Performer::on_refer(const Hands& hands, Tag message, Carried carried, Tag reply_stream) {
    oracle_.on_delivered(message, tag_of(hands.self), tags_of(carried));
    check_arrivals(hands, carried);
    Turn turn{hands, std::move(carried)};
    finish_turn(turn);
    if (message % 7 == 0) throw std::runtime_error(planned);
    const Held result = pick(turn, static_cast<std::uint8_t>(message));
    oracle_.answer_with_id(reply_stream, tag_of(result), here());
    return result.first;
}

void Performer::on_reply(const Hands& hands, Carried carried, const std::string& failure) {
    const Ending ending = ending_of(failure);
    ++sightings_[ending_names[static_cast<std::size_t>(ending)]];
    oracle_.on_reply(tag_of(hands.self), ending, tags_of(carried));
    check_arrivals(hands, carried);
    take_turn({hands, std::move(carried)});
}

void Performer::on_collected(const Hands& hands) {
    ++sightings_["collect awaited"];
    oracle_.on_collected(tag_of(hands.self));
    check_arrivals(hands, {});
    take_turn({hands, {}});
}

void Performer::on_down(const Hands& hands, const object& who, const std::string& reason) {
    ++sightings_[reason.ends_with(" was lost") ? "down notice for a lost node" : "down notice"];
    const auto known = std::ranges::find(hashes_, std::hash<object>{}(who), &decltype(hashes_)::value_type::second);
    if (known == hashes_.end()) return oracle_.fail("a notice names an actor that was never created");
    oracle_.on_down(tag_of(hands.self), known->first);
    check_arrivals(hands, {});
    take_turn({hands, {{who, known->first + 1}}});
}

void Performer::on_destroyed(Tag tag, const std::string& label) {
    if (label != std::to_string(tag)) oracle_.fail(fmt::format("actor {}'s slots are corrupt", tag));
    oracle_.on_destroyed(tag);
}

void Performer::check_arrivals(const Hands& hands, const Carried& carried) {
    running_ = tag_of(hands.self);
    if (hands.label != std::to_string(running_)) oracle_.fail(fmt::format("actor {}'s slots are corrupt", running_));
    for (const Held* const slot : hands.slots) {
        if (!slot->first && slot->second != 0)
            oracle_.fail(fmt::format("actor {} runs after a sweep cut it", running_));
    }
    const auto check = [&](const Held& held) {
        if (!oracle_.is_actor(tag_of(held))) return;
        const std::size_t hash = std::hash<object>{}(held.first);
        if (hashes_.try_emplace(tag_of(held), hash).first->second != hash ||
            (held.first == hands.self.first) != (tag_of(held) == running_)) {
            oracle_.fail(fmt::format("an ID of actor {} has changed its identity", tag_of(held)));
        }
    };
    check(hands.self);
    std::ranges::for_each(carried, check);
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

void Performer::take_turn(Turn turn) {
    while (next_step_ < script_.steps.size() && perform(turn, script_.steps[next_step_++])) continue;
    finish_turn(turn);
    if (turn.hands.awaited != nullptr && turn.hands.awaited->collection.valid()) oracle_.await_collection(running_);
}

void Performer::finish_turn(Turn& turn) {
    if (next_step_ < script_.steps.size() && oracle_.deliverable() < script_.width) {
        const Held chosen = pick(turn, script_.steps[next_step_].third);
        const bool is_stuck = !oracle_.is_sure_to_run(tag_of(chosen)) && !oracle_.is_sure_to_run(running_);
        Carried carried = turn.loose.empty() ? Carried{} : Carried{turn.loose.back()};
        if (is_stuck) {
            create(here(), 0, std::move(carried));
        } else {
            send(oracle_.is_sure_to_run(tag_of(chosen)) ? chosen : turn.hands.self, 0, std::move(carried), no_errand);
        }
    }
    std::vector<Holding> holdings;
    for (const Held* const slot : turn.hands.slots) {
        if (slot->first) holdings.push_back({tag_of(*slot), false});
    }
    if (turn.hands.hidden->first) holdings.push_back({tag_of(*turn.hands.hidden), true});
    oracle_.set_holdings(running_, std::move(holdings));
}

}  // namespace mosaic::testing
