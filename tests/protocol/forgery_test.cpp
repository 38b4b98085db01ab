// Well-formed items from an authenticated peer that claim what is not so.
#include "tests/protocol/fixture.hpp"

namespace mosaic::detail {
namespace {

class Forgery : public ::testing::Test {
protected:
    Forgery() { renew(); }

    void renew(NodeId here = 1, bool check_leaks = false) {
        rig = std::make_unique<Rig>(here, Rig::usual_weight, check_leaks);
        rig->prime();
    }

    [[nodiscard]] std::array<std::uint64_t, 3> counters() const {
        const auto counter = [&](const Target& target) {
            const Header* const header = rig->node.references.find_local(target);
            return header != nullptr ? header->counter : 0;
        };
        return {counter(rig->actor), counter(rig->stream), counter(rig->created)};
    }

    /// Also makes a new rig, whose objects have the same names.
    void refuses(const std::string& reason, const Item& item, const Payload& payload = {}, NodeId peer = guest) {
        SCOPED_TRACE(reason);
        const auto before = counters();
        const std::uint64_t messages_run = rig->node.scheduler.messages_run();
        rig->send(peer, item, payload);
        EXPECT_EQ(counters(), before);
        EXPECT_EQ(rig->node.scheduler.messages_run(), messages_run);
        expect_refused(*rig, peer, reason);
        renew();
    }

    void refuses_call(const std::string& reason, std::uint32_t method, const Payload& payload) {
        refuses(reason, Send{rig->actor, {method, 0, payload.load()}}, payload);
    }
    void refuses_id(const std::string& reason, const WireId& id) {
        refuses_call(reason, method_number("keep"), Payload::of(id));
    }

    void accepts(const Item& item, const Payload& payload = {}, NodeId peer = guest) {
        rig->send(peer, item, payload);
        EXPECT_EQ(rig->links[peer]->refusal(), "");
        EXPECT_TRUE(rig->member.is_running());
    }

    [[nodiscard]] WireId own_id(const Target& target, bool is_actor) const {
        return {{target.key, rig->node.options.id, target.origin}, 0, 0, is_actor};
    }

    const Call forget{method_number("forget"), 0, {}};
    const Payload text = Payload::of("text");
    const Call constructor{method_number("Subject"), 0, text.load()};
    std::unique_ptr<Rig> rig;
};

TEST_F(Forgery, IndexGenerationAndOrigin) {
    const auto [key, origin] = rig->actor;
    for (const Target target : {Target{key + 500, origin},
                                {key | 0xffffffffU, origin},
                                {key + (1ULL << 32U), origin},
                                {0, origin},
                                {key, guest},
                                {key, Rig::nodes},
                                {2, guest}}) {
        for (const Item& item : std::vector<Item>{Send{target, forget}, Release{target, 1}, Acquire{target},
                                                  Probe{target, 1, guest}, Connect{target}}) {
            refuses("a stale or forged ID", item);
        }
        if (target.key != 0 && target.origin < Rig::nodes) refuses_id("a stale or forged ID", own_id(target, true));
    }
    refuses("no node holds weight", Send{target_of(*IdAccess::header(rig->bystander)), forget});
}

TEST_F(Forgery, TheNameOfAFreedActorDoesNotReachTheNextInItsHeader) {
    accepts(Release{rig->actor, Rig::usual_weight});
    accepts(Create{2, constructor}, text);
    refuses("a stale or forged ID", Send{rig->actor, forget});
}

TEST_F(Forgery, ReturnedWeight) {
    refuses("returns weight 0", Release{rig->actor, 0});
    refuses("returns weight 1025 of an object that has 1024 out", Release{rig->actor, Rig::usual_weight + 1});
    refuses("has 1024 out", Release{rig->actor, ~0ULL});
    accepts(Release{rig->actor, Rig::usual_weight});
    EXPECT_EQ(rig->node.references.find_local(rig->actor), nullptr);
}

TEST_F(Forgery, Ids) {
    const Name name{9, guest, guest};
    refuses_id("a nil ID carries", {{}, 0, 1, false});
    refuses_id("a node that does not exist", {{9, Rig::nodes, guest}, 0, 1, true});
    refuses_id("a node that does not exist", {{9, guest, Rig::nodes}, 0, 1, true});
    refuses_id("either weight or a pin", {name, 0, 0, true});
    refuses_id("either weight or a pin", {name, 1, 1, true});
    refuses_id("more than one export's weight", {name, 0, Rig::usual_weight + 1, true});
    refuses_id("weight to its own home", {own_id(rig->actor, true).name, 0, 1, true});
    refuses_id("weight to its own home", {own_id(rig->actor, true).name, 1, 0, true});
    refuses_id("confuses an actor with a stream", own_id(rig->actor, false));
    refuses_id("confuses an actor with a stream", {Rig::guest_actor(1).name, 0, 1, false});
    refuses_id("confuses an actor with a stream", {{1 | stream_key_bit, guest, 0}, 0, 1, true});
    refuses_id("this node has not created", {{1, guest, 1}, 0, 1, true});
    accepts(Send{rig->actor, {method_number("keep"), 0, {0, 1}}},
            Payload::of(WireId{name, 0, Rig::usual_weight, true}));
}

TEST_F(Forgery, MethodsAndPriorities) {
    refuses_call("no method number", static_cast<std::uint32_t>(rig->node.program.methods.size()), {});
    refuses_call("no method number", constructor.method, text);
    refuses("no constructor number", Create{2, forget});
    refuses("no constructor number", Create{2, {identify_method_index, 0, {}}});
    refuses("priority 32 is out of range", Send{rig->actor, {forget.method, max_priority + 1, {}}});
    refuses("priority -33 is out of range", Send{rig->actor, {forget.method, min_priority - 1, {}}});
    accepts(Send{rig->actor, {forget.method, max_priority, {}}});
    accepts(Send{rig->actor, {forget.method, min_priority, {}}});
}

TEST_F(Forgery, Arguments) {
    const std::uint32_t note = method_number("note");
    const WireId own = own_id(rig->created, true);
    refuses_call("a bool is neither 0 nor 1", note, Payload::of(std::uint8_t{2}, "text"));
    refuses_call("end too soon", note, Payload::of(true));
    refuses_call("a container is longer", note, Payload::of(true, 2U, 'x'));
    refuses_call("a container is longer", method_number("nest"), Payload::of(1U, "key", ~0U, true, own));
    refuses_call("longer than their types", note, Payload::of(true, "text", 'x'));
    refuses_call("longer than their types", method_number("keep"), Payload::of(own, own));
    refuses_call("lack an ID", method_number("pass"), Payload::of(own));
    const Payload nested = Payload::of(1U, "key", 2U, true, own, false, 1U, own);
    accepts(Send{rig->actor, {method_number("nest"), 0, nested.load()}}, nested);
}

TEST_F(Forgery, ALoadThatWasNotSent) {
    for (const Load load : {Load{1, 0}, Load{0, 1}}) {
        const Item item = Send{rig->actor, {forget.method, 0, load}};
        EXPECT_THAT([&] { rig->node.receive(guest, {std::span(&item, 1), {}, {}}); },
                    ::testing::ThrowsMessage<ProtocolError>(HasSubstr("more bytes or IDs than were sent")));
        EXPECT_EQ(find_corruption(rig->node), std::nullopt);
        renew();
    }
}

TEST_F(Forgery, ArgumentsAheadOfTheirItemAreLimited) {
#ifdef MOSAIC_SANITIZED
    GTEST_SKIP() << "a sanitizer's realloc copies, which would take several GiB";
#endif
    const std::vector<std::byte> piece(std::size_t{64} << 10U);
    for (std::size_t sent = 0; sent <= max_argument_bytes; sent += piece.size()) {
        rig->node.receive(guest, {{}, {}, piece});
    }
    EXPECT_THAT([&] { rig->node.receive(guest, {{}, {}, std::span(piece).first(1)}); },
                ::testing::ThrowsMessage<ProtocolError>(HasSubstr("larger than 1 GiB")));
}

TEST_F(Forgery, Creations) {
    refuses("out of order", Create{1, constructor}, text);
    refuses("out of order", Create{3, constructor}, text);
    refuses("out of order", Open{3 | stream_key_bit});
    refuses("under a stream's key", Create{2 | stream_key_bit, constructor}, text);
    refuses("under an actor's key", Open{2});

    const Target early{2, guest};
    const Payload id = Payload::of(own_id(early, true));
    accepts(Send{rig->actor, {method_number("keep"), 0, id.load()}}, id, 0);
    accepts(Release{early, Rig::usual_weight}, {}, 0);
    refuses("came back before it was created", Create{2, constructor}, text);
}

TEST_F(Forgery, StreamsAndProbes) {
    refuses("other than a stream and an ID", Connect{rig->actor}, Payload::of(own_id(rig->created, true)));
    refuses("other than a stream and an ID", Connect{rig->stream}, Payload::of(WireId{}));
    refuses("a probe comes from a node that does not exist", Probe{rig->actor, 1, Rig::nodes});
    refuses("answer is not an actor", Answer{1}, Payload::of(WireId{}));
    refuses("answer is not an actor", Answer{1}, Payload::of(own_id(rig->stream, false)));
}

TEST_F(Forgery, RequestsAndMonitors) {
    refuses_call("nowhere to go", identify_method_index, Payload::of(std::uint64_t{0}, guest));
    refuses_call("nowhere to go", identify_method_index, Payload::of(std::uint64_t{1}, Rig::nodes));
    refuses_call("never made", identify_method_index, Payload::of(std::uint64_t{1}, NodeId{1}));
    refuses_call("nowhere to go", checkpoint_method_index, Payload::of(std::uint64_t{0}, guest));
    refuses_call("never made", fence_method_index, Payload::of(std::uint64_t{1}, NodeId{1}));
    refuses_call("without a watcher", monitor_method_index,
                 Payload::of(WireId{}, true, std::uint64_t{1}, std::uint64_t{1}, guest, guest));
}

TEST_F(Forgery, AnswersThatNobodyAskedFor) {
    refuses("grants weight that nobody asked for", Grant{{1, guest}});
    refuses("grants weight that nobody asked for", Grant{{9, guest}});
    refuses("never made", Response{1, {}, false});
    refuses("a question that it was not asked", Finding{1, 0});
    refuses("actors that it was not sent", Pressure{1, 0});
    refuses("to lead a collection", Inquiry{1, Question::collect});
    refuses("a tally that nobody asked for", Tally{});
    renew(0);
    accepts(Tally{});
    refuses("a tally that nobody asked for", Tally{});
}

TEST_F(Forgery, ASecondGrantForOnePin) {
    rig->call(rig->actor, "keep", Payload::of(WireId{{9, guest, guest}, 77, 0, true}));
    accepts(Grant{{9, guest}});
    ASSERT_NE(rig->links[guest]->last<Release>(), nullptr);
    EXPECT_TRUE(*rig->links[guest]->last<Release>() == (Release{{77, guest}, 1}));
    refuses("grants weight that nobody asked for", Grant{{9, guest}});
}

TEST_F(Forgery, TracesLossesAndChases) {
    refuses("gives orders for a trace", Signal{Cue::sweep, 0});
    refuses("for the leader of a trace", Signal{Cue::calm, 0});
    refuses("a loss that node 0 cannot have declared", Lost{guest, 0}, {}, 0);
    refuses("claims weight out of turn", Claim{rig->actor, 1});
    refuses("claims weight out of turn", Claimed{});
    refuses("where a request is, unasked", Custody{rig->stream, 0, guest, true});
    refuses("one that cannot exist", WatchMoved{rig->actor, 1, {1, 0}, Rig::nodes, true});
    refuses("a chase comes from a node that does not exist", Chase{.origin = Rig::nodes});
    renew(0);
    refuses("an order that it was not given", Signal{Cue::calm, 0});
}

TEST_F(Forgery, StagesOfTheEnd) {
    refuses("polls out of turn", Poll{});
    refuses("audits before the program's end", Held{rig->actor});
    refuses("reports a leak before the program's end", Remains{});
    refuses("out of order", Poll{Task::audit}, {}, 0);
    refuses("out of order", Poll{Task::report_leaks}, {}, 0);
    const auto tear_down = [&] {
        renew(1, true);
        accepts(Poll{Task::tear_down}, {}, 0);
    };
    tear_down();
    refuses("out of order", Poll{Task::tear_down}, {}, 0);
    tear_down();
    refuses("a leak that nobody asked for", Remains{});
    tear_down();
    refuses("work after the program's end", Send{rig->actor, forget});
    tear_down();
    refuses("an object that does not exist", Held{{9, guest}});
    tear_down();
    refuses("more weight than is out", Release{rig->actor, Rig::usual_weight + 1});
}

}  // namespace
}  // namespace mosaic::detail
