// Frames to bytes and back, and bytes that are not frames.
#include <capnp/any.h>
#include <capnp/message.h>
#include <capnp/serialize.h>

#include "proto/mosaic.capnp.h"
#include "tests/protocol/any_item.hpp"
#include "tests/protocol/fixture.hpp"

namespace mosaic::detail {
namespace {

/// Gives each field a value of its own that uses its top bits, so that swapped or narrowed fields show.
struct DistinctFields {
    template <class Field>
    Field pick(As<Field>) {
        if constexpr (std::is_integral_v<Field>) {
            return static_cast<Field>(~++count);
        } else {
            return fill_fields<Field>(*this);
        }
    }
    bool pick(As<bool>) { return ++count % 2 == 0; }
    static Load pick(As<Load>) { return {11, 3}; }
    Task pick(As<Task>) { return static_cast<Task>(++count % (static_cast<unsigned>(last_task) + 1)); }
    Chase::Purpose pick(As<Chase::Purpose>) {
        return static_cast<Chase::Purpose>(++count % (static_cast<unsigned>(last_purpose) + 1));
    }
    Cue pick(As<Cue>) { return static_cast<Cue>(++count % (static_cast<unsigned>(last_cue) + 1)); }
    Question pick(As<Question>) { return static_cast<Question>(++count % (static_cast<unsigned>(last_question) + 1)); }

    std::uint64_t count = 0;
};

TEST(Codec, EveryItemSurvivesEveryWayOfSplittingItsLoad) {
    std::vector<Item> items;
    Payload sent;
    for (std::size_t kind = 0; kind < item_kinds; ++kind) {
        for (std::uint64_t start = 0; start < 8; ++start) {
            DistinctFields fields{start};
            Item& item = items.emplace_back(make_item(kind, fields));
            // Its one field is its load, which would be gigabytes.
            if (auto* const remains = std::get_if<Remains>(&item)) remains->bytes = 11;
            const Load load = load_of(item);
            for (std::uint32_t n = 0; n < load.ids; ++n) sent.add(fill_fields<WireId>(fields));
            for (std::uint32_t n = 0; n < load.bytes; ++n) sent.add(fields.pick(As<std::uint8_t>{}));
        }
    }
    for (const FrameLimits limits : {FrameLimits{}, {1, 1, 1}, {3, 2, 10}, {3, 3, 11}, {256, 4, 12}}) {
        ByteBuffer frames;
        write_frames({items, sent.ids, sent.bytes}, frames, limits);
        std::vector<Item> arrived;
        Payload received;
        Load taken;
        for (BatchReader reader; !frames.empty();) {
            const auto frame = first_frame(frames.bytes(), max_frame_bytes);
            ASSERT_FALSE(frame.empty());
            const BatchView batch = reader.read(frame);
            EXPECT_TRUE(batch.items.size() <= limits.items && batch.ids.size() <= limits.ids &&
                        batch.bytes.size() <= limits.bytes);
            received.ids.insert(received.ids.end(), batch.ids.begin(), batch.ids.end());
            received.bytes.insert(received.bytes.end(), batch.bytes.begin(), batch.bytes.end());
            for (const Item& item : batch.items) {
                arrived.push_back(item);
                taken = {taken.bytes + load_of(item).bytes, taken.ids + load_of(item).ids};
            }
            EXPECT_TRUE(taken.bytes <= received.bytes.size() && taken.ids <= received.ids.size());
            frames.consume(frame.size());
        }
        EXPECT_TRUE(arrived == items);
        EXPECT_TRUE(received.ids == sent.ids);
        EXPECT_TRUE(received.bytes == sent.bytes);
    }
}

TEST(Codec, TheFullestFrameThatIsWrittenCanBeRead) {
    const FrameLimits most;
    std::vector<Item> items(most.items, Poll{});
    const Payload load{std::vector<std::byte>(most.bytes), std::vector<WireId>(most.ids)};
    items.front() = Send{{}, {0, 0, load.load()}};
    ByteBuffer frames;
    write_frames({items, load.ids, load.bytes}, frames);
    EXPECT_EQ(BatchReader().read(first_frame(frames.bytes(), max_frame_bytes)).items.size(), most.items);
}

template <class Content>
Content round_trip(const Content& content) {
    return std::get<Content>(read_control(frame_of(content).bytes()).value());
}

TEST(Codec, EveryControlFrameSurvives) {
    static_assert(std::variant_size_v<Control> == 13, "a new control frame needs a line here");
    Token token{};
    token.front() = token.back() = std::byte{7};
    const Hello hello = round_trip(Hello{{protocol_version, "print", 300, 1U << 31U, ~0U, true}, 2, 3, ~0ULL, token});
    EXPECT_EQ(std::tie(hello.terms.fingerprint, hello.terms.nodes, hello.terms.export_weight, hello.from, hello.to,
                       hello.incarnation, hello.nonce),
              std::tuple("print", 300, 1U << 31U, 2, 3, ~0ULL, token));
    EXPECT_EQ(std::tie(hello.terms.node_timeout_ms, hello.terms.survives_loss), std::tuple(~0U, true));
    EXPECT_EQ(round_trip(Challenge{token}).nonce, token);
    EXPECT_EQ(round_trip(Proof{token}).proof, token);
    EXPECT_EQ(round_trip(Welcome{token, false}).proof, token);
    EXPECT_TRUE(round_trip(Welcome{token, true}).crossed);
    EXPECT_EQ(round_trip(Refusal{"why"}).reason, "why");
    const Place place{"host", 65535, ~0ULL};
    for (const Place& read : {round_trip(Join{place}).place, round_trip(Directory{{{}, place}}).places.at(1)}) {
        EXPECT_EQ(std::tie(read.host, read.port, read.incarnation), std::tuple("host", 65535, ~0ULL));
    }
    EXPECT_EQ(round_trip(Stop{-1, "why"}).status, -1);
    EXPECT_EQ(round_trip(Stop{-1, "why"}).reason, "why");
    EXPECT_EQ(round_trip(End{-2}).status, -2);
    EXPECT_THAT(round_trip(Report{{1, ~0ULL}}).figures, ::testing::ElementsAre(1, ~0ULL));
    EXPECT_NO_THROW(round_trip(Heartbeat{}));
    EXPECT_EQ(round_trip(Suspicion{4095, "why"}).suspect, 4095);
    EXPECT_EQ(round_trip(Suspicion{4095, "why"}).reason, "why");
    EXPECT_EQ(round_trip(Expulsion{"why"}).reason, "why");
}

TEST(Codec, APeersTextIsCutShortAndLosesItsControlCharacters) {
    EXPECT_EQ(round_trip(Refusal{"a\x1b[2J\n\x7f"}).reason, "a?[2J??");
    EXPECT_EQ(round_trip(Refusal{std::string(1000, 'x')}).reason.size(), 1000);
    EXPECT_EQ(round_trip(Refusal{std::string(1001, 'x')}).reason.size(), 1000);
}

TEST(Codec, NoPartOfAFrameIsTakenForAWhole) {
    const ByteBuffer frame = frame_of(Hello{});
    for (std::size_t size = 0; size < frame.size(); ++size) {
        EXPECT_TRUE(first_frame(frame.bytes().first(size), max_frame_bytes).empty()) << size;
    }
}

void expect_bytes_refused(std::span<const std::byte> bytes, const std::string& reason) {
    SCOPED_TRACE(reason);
    Rig rig(1);
    rig.prime();
    rig.feed(*rig.links[guest], bytes);
    expect_refused(rig, guest, reason);
}

template <class Build>
void expect_frame_refused(const std::string& reason, Build build) {
    capnp::MallocMessageBuilder message;
    build(message);
    const auto words = capnp::messageToFlatArray(message);
    expect_bytes_refused(std::as_bytes(std::span(words.begin(), words.size())), reason);
}

/// For a struct whose data is all zeroes but for its union's tag.
template <class Builder>
void replace_tag(Builder builder, std::uint8_t from, std::uint8_t to) {
    for (capnp::byte& byte : capnp::AnyStruct::Builder(std::move(builder)).getDataSection()) {
        if (byte == from) byte = to;
    }
}

TEST(Codec, WhatTheSchemaDoesNotKnowIsRefused) {
    using Message = capnp::MessageBuilder;
    const auto item_of = [](Message& message) { return message.initRoot<schema::Frame>().initBatch().initItems(1)[0]; };
    expect_frame_refused("unknown task", [&](Message& message) {
        item_of(message).setPoll(static_cast<schema::Task>(static_cast<unsigned>(last_task) + 1));
    });
    expect_frame_refused("a question is unknown", [&](Message& message) {
        item_of(message).initInquiry().setQuestion(
            static_cast<schema::Question>(static_cast<unsigned>(last_question) + 1));
    });
    expect_frame_refused("an item is of an unknown kind", [&](Message& message) {
        auto item = item_of(message);
        item.setHeld();
        replace_tag(item, schema::Item::HELD, item_kinds);
    });
    expect_frame_refused("a frame is of an unknown kind", [](Message& message) {
        auto frame = message.initRoot<schema::Frame>();
        frame.setEnd(0);
        replace_tag(frame, schema::Frame::END, std::variant_size_v<Control> + 1);
    });
    for (const unsigned length : {31U, 33U}) {
        expect_frame_refused("not 32 bytes long",
                             [&](Message& message) { message.initRoot<schema::Frame>().initProof(length); });
    }
    expect_frame_refused("lists more than it has room for", [](Message& message) {
        capnp::AnyStruct::Builder batch(message.initRoot<schema::Frame>().initBatch());
        batch.getPointerSection()[0].initAsAnyList(capnp::ElementSize::BYTE, 64);
    });
}

TEST(Codec, BrokenFramingIsRefused) {
    expect_bytes_refused(Payload::of(1U, 1U).bytes, "not a mosaic frame");
    expect_bytes_refused(Payload::of(0U, 0U).bytes, "not a mosaic frame");
    expect_bytes_refused(Payload::of(0U, ~0U).bytes, "the limit is 1048576");
    // The root points beyond the segment.
    expect_bytes_refused(Payload::of(0U, 1U, 400U, 0x10001U).bytes, "a frame is malformed");
}

TEST(Codec, NestingThatTheSchemaLacksIsNeverFollowed) {
    capnp::MallocMessageBuilder message(4096);
    auto level = message.initRoot<capnp::AnyPointer>().initAsAnyStruct(capnp::sizeInWords<schema::Frame>(), 2);
    for (int depth = 0; depth < 1000; ++depth) level = level.getPointerSection()[1].initAsAnyStruct(0, 2);
    const auto words = capnp::messageToFlatArray(message);
    const auto frame = std::as_bytes(std::span(words.begin(), words.size()));
    EXPECT_FALSE(read_control(first_frame(frame, max_frame_bytes)));
    EXPECT_TRUE(BatchReader().read(frame).items.empty());
}

}  // namespace
}  // namespace mosaic::detail
