#include "runtime/collectors/survey.hpp"

#include "runtime/node.hpp"

namespace mosaic::detail {
namespace {

/// A round moves every item on by a link. The longest chain of items that frees nothing on its way is acquire, grant,
/// release; and a node may answer for a round just before the last of them reaches it.
constexpr int fruitless_rounds_to_settle = 4;

template <class T>
constexpr MethodInfo builtin_request(const char* name) {
    return {nullptr, nullptr, nullptr, name, 0, no_class, Role::builtin, ReplyKind::future, &Outcome<T>::operations};
}

}  // namespace

Reply& Survey::collect() {
    static constexpr MethodInfo method = builtin_request<void>("mosaic::collect");
    Reply& reply = node_.replies.open(method, 0);
    node_.inquiries.ask({0}, Question::collect, [this, &reply](std::uint64_t /*nothing*/) {
        node_.replies.settle(reply, Reply::State::answered, Outcome<void>::make(node_));
    });
    return reply;
}

Reply& Survey::count_actors() {
    static constexpr MethodInfo method = builtin_request<std::size_t>("mosaic::live_actors");
    Reply& reply = node_.replies.open(method, node_.options.id);
    node_.inquiries.ask_all(Question::count_actors, [this, &reply](std::uint64_t count) {
        node_.replies.settle(reply, Reply::State::answered, Outcome<std::size_t>::make(node_, count));
    });
    return reply;
}

void Survey::consider(Question question, Inquiries::Callback answer) {
    switch (question) {
    case Question::count_actors: return answer(node_.stats.get(Stat::actors_live));
    case Question::echo: return answer(0);
    case Question::collect:
        queued_.push_back(std::move(answer));
        if (served_.empty()) lead_collection();
        return;
    case Question::settle: chores_.push_back(std::move(answer));
    }
}

void Survey::do_chores() {
    node_.nursery.release_early_starters();
    if (node_.reclaimer.has_work()) return;
    for (Inquiries::Callback& answer : std::exchange(chores_, {})) {
        const bool progressed =
            std::exchange(progressed_, false) || node_.shortener.holds_surveyed_proxy() || node_.recount.is_running();
        node_.inquiries.ask(node_.transmitter.take_unconfirmed_peers(), Question::echo,
                            [progressed, answer = std::move(answer)](std::uint64_t /*nothing*/) {
                                answer(static_cast<std::uint64_t>(progressed));
                            });
    }
}

void Survey::lead_collection() {
    served_.swap(queued_);
    // A trace keeps whatever an item in flight names, so it is of little use until those have landed.
    progressed_since_trace_ = true;
    has_marked_ = false;
    fruitless_rounds_ = 0;
    lead_round();
}

void Survey::lead_trace() {
    progressed_since_trace_ = false;
    fruitless_rounds_ = 0;
    node_.trace_leader.request(!std::exchange(has_marked_, true), [this] { lead_round(); });
}

void Survey::lead_round() {
    node_.inquiries.ask_all(Question::settle, [this, losses = node_.losses.nodes().size()](std::uint64_t progress) {
        const bool progressed = progress != 0 || losses != node_.losses.nodes().size();
        progressed_since_trace_ = progressed_since_trace_ || progressed;
        fruitless_rounds_ = progressed ? 0 : fruitless_rounds_ + 1;
        if (fruitless_rounds_ < fruitless_rounds_to_settle) return lead_round();
        if (progressed_since_trace_) return lead_trace();
        for (const Inquiries::Callback& answer : std::exchange(served_, {})) answer(0);
        if (!queued_.empty()) lead_collection();
    });
}

}  // namespace mosaic::detail
