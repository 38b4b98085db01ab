// Messages, replies and notices. oracle_graph.cpp has who is alive.
#include "tests/simulation/oracle.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace mosaic::testing {

void Oracle::fail(const std::string& fault) {
    if (fault_.empty()) fault_ = fault;
}

Tag Oracle::create_actor(int creator, int node, const std::vector<Tag>& carried) {
    const Tag tag = create_stream(node);
    object(tag).is_actor = true;
    for (const Tag each : carried) object(tag).holdings.push_back({each, false});
    object(tag).creator = creator;
    object(tag).routes.reset();
    unconstructed_.insert(tag);
    return tag;
}

Tag Oracle::create_stream(int node) {
    const auto tag = static_cast<Tag>(objects_.size());
    objects_.push_back({.node = node, .leader = tag});
    if (node == unknown_node) {
        object(tag).routes.set();
    } else {
        object(tag).routes.set(static_cast<std::size_t>(node));
    }
    return tag;
}

Tag Oracle::create_reply_stream() {
    const Tag tag = create_stream(unknown_node);
    object(tag).promised = true;
    return tag;
}

Tag Oracle::send(Letter letter) {
    if (!letter.is_timed) lanes_[{letter.from_node, letter.target, letter.priority}].insert(letters_);
    undelivered_.emplace(letters_, std::move(letter));
    return letters_++;
}

void Oracle::cancel(Tag message) {
    const auto entry = undelivered_.find(message);
    if (entry == undelivered_.end()) return fail(fmt::format("message {} is cancelled after it ran", message));
    entry->second.is_cancelled = true;
}

bool Oracle::may_connect(Tag left, Tag right) const {
    const auto is_free = [&](Tag tag) { return !leader(tag).is_actor && !leader(tag).promised; };
    return object(left).leader == object(right).leader || is_free(left) || is_free(right);
}

void Oracle::connect(Tag left, Tag right, int node) {
    if (leader(right).is_actor || leader(right).promised) std::swap(left, right);
    const Tag winner = object(left).leader;
    const Tag loser = object(right).leader;
    object(winner).routes |= object(loser).routes;
    object(winner).routes.set(static_cast<std::size_t>(node));
    for (Object& each : objects_) {
        if (each.leader == loser) each.leader = winner;
    }
}

void Oracle::answer(Tag message, std::optional<std::vector<Tag>> reply) { answers_.emplace(message, std::move(reply)); }

void Oracle::answer_with_id(Tag reply_stream, Tag result, int node) {
    object(object(reply_stream).leader).promised = false;
    connect(reply_stream, result, node);
}

void Oracle::await_reply(Tag actor, Tag message, bool has_timeout) {
    waits_[actor] = {message, has_timeout, undelivered_.at(message).target};
}

bool Oracle::monitor(Tag watcher, Tag watched) {
    return watches_.try_emplace({watcher, watched}, Watch::active).second;
}

void Oracle::unmonitor(Tag watcher, Tag watched) {
    Watch& watch = watches_.at({watcher, watched});
    if (watch == Watch::active) watch = Watch::withdrawn;
}

/// Whether the runtime must still have it.
bool Oracle::is_kept(const Letter& letter) const {
    return !letter.is_cancelled && !leader(letter.target).failed && !leader(letter.target).promised &&
           !is_lost(letter.from_node) && !is_doubtful(letter.target);
}

bool Oracle::is_doubtful(Tag tag) const {
    if (!has_losses()) return false;
    const Object& end = leader(tag);
    if (!is_actor(tag) && (end.routes & lost_).any()) return true;
    return end.is_actor && (is_lost(end.node) || (!end.constructed && is_lost(end.creator)));
}

bool Oracle::is_notice_due(Tag watcher, Tag watched, Watch watch) const {
    return watch == Watch::active && (object(watched).failed || is_lost_actor(watched)) && !object(watcher).failed &&
           !is_lost_actor(watcher);
}

int Oracle::deliverable() const {
    return static_cast<int>(std::ranges::count_if(unconstructed_, [&](Tag tag) { return !is_doubtful(tag); }) +
                            std::ranges::count_if(undelivered_, [&](const auto& entry) {
                                const Letter& letter = entry.second;
                                return is_kept(letter) && is_sure_to_run(object(letter.target).leader);
                            }));
}

void Oracle::expect_ready(Tag actor, const std::vector<Tag>& carried) {
    if (object(actor).destroyed || object(actor).failed) fail(fmt::format("actor {} runs after its end", actor));
    if (waits_.contains(actor)) fail(fmt::format("actor {} runs a method while another awaits", actor));
    for (const Tag tag : carried) {
        if (leader(tag).destroyed && !is_doubtful(tag))
            fail(fmt::format("actor {} gets an ID that leads to a freed actor", actor));
    }
}

void Oracle::on_constructed(Tag actor, int node, const std::vector<Tag>& carried) {
    Object& model = object(actor);
    if (std::exchange(model.constructed, true)) return fail(fmt::format("actor {} is constructed twice", actor));
    unconstructed_.erase(actor);
    const int planned = std::exchange(model.node, node);
    if (planned != node && planned != unknown_node) fail(fmt::format("actor {} is on the wrong node", actor));
    if (!std::ranges::equal(model.holdings, carried, {}, &Holding::tag)) {
        fail(fmt::format("actor {} got other arguments than it was given", actor));
    }
    expect_ready(actor, carried);
}

void Oracle::on_delivered(Tag message, Tag actor, const std::vector<Tag>& carried) {
    const auto entry = undelivered_.find(message);
    if (entry == undelivered_.end()) return fail(fmt::format("message {} arrives twice", message));
    const Letter letter = std::move(entry->second);
    undelivered_.erase(entry);
    if (letter.is_cancelled) fail(fmt::format("message {} runs though it was cancelled", message));
    if (object(letter.target).leader != actor) fail(fmt::format("message {} reaches the wrong actor", message));
    if (letter.carried != carried) fail(fmt::format("message {} has other arguments than it was given", message));
    expect_ready(actor, carried);
    if (!letter.is_timed) check_order(message, letter);
}

void Oracle::check_order(Tag message, const Letter& letter) {
    if (letter.is_passed_over) return fail(fmt::format("message {} arrives after a later one", message));
    std::set<Tag>& lane = lanes_[{letter.from_node, letter.target, letter.priority}];
    while (!is_actor(letter.target) && is_doubtful(letter.target) && *lane.begin() != message) {
        undelivered_.at(lane.extract(lane.begin()).value()).is_passed_over = true;
    }
    if (*lane.begin() != message) fail(fmt::format("message {} overtakes message {}", message, *lane.begin()));
    lane.erase(message);
}

void Oracle::on_reply(Tag actor, Ending ending, const std::vector<Tag>& carried) {
    const Wait wait = waits_.extract(actor).mapped();
    const auto answer = answers_.find(wait.message);
    const auto letter = undelivered_.find(wait.message);
    const Object* const end = letter != undelivered_.end() ? &leader(letter->second.target) : nullptr;
    bool is_right = false;
    switch (ending) {
    case Ending::value: is_right = answer != answers_.end() && answer->second == carried; break;
    case Ending::exception:
        is_right = answer != answers_.end() ? !answer->second : end != nullptr && end->promised;
        break;
    case Ending::failed_actor: is_right = end != nullptr && (end->failed || end->promised); break;
    case Ending::unconnected: is_right = end != nullptr && (!end->is_actor || is_doubtful(wait.target)); break;
    case Ending::lost_node: is_right = is_doubtful(wait.target); break;
    case Ending::timeout: is_right = wait.has_timeout; break;
    }
    if (!is_right) fail(fmt::format("request {} ends in a way that nothing caused", wait.message));
    expect_ready(actor, carried);
}

void Oracle::on_collected(Tag actor) {
    const Wait wait = waits_.extract(actor).mapped();
    for (const Tag tag : wait.garbage) {
        if (!object(tag).destroyed && !is_doubtful(tag))
            fail(fmt::format("actor {} was garbage at collect(), and is still there", tag));
    }
}

void Oracle::on_down(Tag watcher, Tag watched) {
    const auto watch = watches_.find({watcher, watched});
    if (watch == watches_.end() || !(object(watched).failed || is_doubtful(watched)) ||
        std::exchange(watch->second, Watch::noticed) == Watch::noticed) {
        fail(fmt::format("actor {} gets a notice that is not due", watcher));
    }
    for (const auto& [message, letter] : undelivered_) {
        if (letter.sender == watched && letter.target == watcher && letter.priority == 0 && !letter.is_timed &&
            !is_lost_actor(watched)) {
            fail(fmt::format("a notice overtakes message {}", message));
        }
    }
    expect_ready(watcher, {watched});
}

void Oracle::on_teardown(bool are_losses_known) {
    torn_down_ = true;
    if (deliverable() != 0) fail("the program ends while a message or constructor has yet to run");
    if (!are_losses_known) return;
    for (const auto& [pair, watch] : watches_) {
        const auto [watcher, watched] = pair;
        if (is_notice_due(watcher, watched, watch) && !waits_.contains(watcher)) {
            fail(fmt::format("actor {} never hears of the failure of actor {}", watcher, watched));
        }
    }
    for (const auto& [actor, wait] : waits_) {
        const auto letter = undelivered_.find(wait.message);
        if (wait.has_timeout || letter == undelivered_.end() || is_lost_actor(wait.target) ||
            (leader(wait.target).failed && !is_doubtful(wait.target))) {
            fail(fmt::format("actor {} still awaits what should have come or failed", actor));
        }
    }
}

void Oracle::on_end(std::optional<bool> leak_reported, std::optional<bool> deadlock_reported) {
    if (!torn_down_) return fail("the program ends without being declared over");
    const auto is_left = [&](const Object& each) {
        return each.is_actor && !each.destroyed && !is_doubtful(each.leader);
    };
    if (std::ranges::any_of(objects_, is_left)) fail("an actor's destructor never runs");
    if (deadlock_reported == waits_.empty()) fail("the report of a deadlock is missing or wrong");
    if (leak_reported == true && !leak_is_possible_) fail("a leak is reported, and there is none");
    if (leak_reported == false && leak_is_certain_ && waits_.empty()) fail("there is a leak, and none is reported");
}

}  // namespace mosaic::testing
