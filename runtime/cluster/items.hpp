// What nodes say to each other, before encoding. proto/mosaic.capnp explains each item.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <variant>
#include <vector>

#include <mosaic/detail/header.hpp>

#include "runtime/memory/byte_buffer.hpp"
#include "runtime/memory/empty_out.hpp"

namespace mosaic::detail {

/// The most that one message's arguments may take to another node.
inline constexpr std::size_t max_argument_bytes = std::size_t{1} << 30U;
/// What an ID counts towards that limit.
inline constexpr std::size_t wire_id_bytes = 32;

/// A peer broke the protocol. `what()` says how.
class ProtocolError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// A name without its home, which is one end of the link.
struct Target {
    std::uint64_t key = 0;
    NodeId origin = 0;

    friend bool operator==(const Target&, const Target&) = default;
};

inline Target target_of(const Header& header) noexcept { return {header.key, header.origin}; }

struct WireId {
    /// The key is zero for nil.
    Name name;
    /// The key of a stream at the sender that keeps the object alive in place of weight, or zero.
    std::uint64_t pin = 0;
    std::uint32_t weight = 0;
    bool is_actor = false;

    friend bool operator==(const WireId&, const WireId&) = default;
};

/// How much of a link's bytes and IDs an item takes.
struct Load {
    std::uint32_t bytes = 0;
    std::uint32_t ids = 0;

    friend bool operator==(const Load&, const Load&) = default;
};

struct Call {
    std::uint32_t method = 0;
    std::int8_t priority = 0;
    Load load;

    friend bool operator==(const Call&, const Call&) = default;
};

enum class Task : std::uint8_t { count, relax, tear_down, audit, report_leaks };

enum class Question : std::uint8_t { count_actors, echo, collect, settle };

/// The steps of a cluster-wide trace: node 0's orders, what passes between any two nodes, and what node 0 is told.
enum class Cue : std::uint8_t {
    begin,
    begin_survey,
    mark,
    sweep,
    abandon,
    fence,
    fenced,
    wanted,
    calm,
    active,
    failed
};

/// What a stream that stands in for weight is exported with.
inline constexpr std::uint32_t pin_weight = 1;

/// The runtime's own messages that travel like a program's.
inline constexpr std::uint32_t identify_method_index = 0xffffffff;
inline constexpr std::uint32_t monitor_method_index = 0xfffffffe;
inline constexpr std::uint32_t checkpoint_method_index = 0xfffffffd;
inline constexpr std::uint32_t fence_method_index = 0xfffffffc;
inline constexpr std::uint32_t notice_method_index = 0xfffffffb;
inline constexpr std::uint32_t all_clear_method_index = 0xfffffffa;

struct Chase {
    enum class Purpose : std::uint8_t { mute, deadlock, report };

    /// The ticket of the reply, or the key of the stream, whose waiters are next.
    std::uint64_t key = 0;
    /// What the origin knows the mute or the wait by.
    std::uint64_t wait = 0;
    std::uint64_t serial = 0;
    std::uint32_t hops = 0;
    NodeId origin = 0;
    NodeId stream_origin = 0;
    bool is_for_stream = false;
    Purpose purpose = Purpose::mute;

    friend bool operator==(const Chase&, const Chase&) = default;
};

// clang-format off
struct Send     { Target target; Call call;                       bool operator==(const Send&) const = default; };
struct Create   { std::uint64_t key = 0; Call call; bool anywhere = false;
                                                                  bool operator==(const Create&) const = default; };
struct Open     { std::uint64_t key = 0;                          bool operator==(const Open&) const = default; };
struct Response { std::uint64_t ticket = 0; Load load; bool failed = false;
                                                                  bool operator==(const Response&) const = default; };
struct Connect  { Target stream;                                  bool operator==(const Connect&) const = default; };
struct Probe    { Target target; std::uint64_t ticket = 0; NodeId asker = 0;
                                                                  bool operator==(const Probe&) const = default; };
struct Answer   { std::uint64_t ticket = 0;                       bool operator==(const Answer&) const = default; };
struct Release  { Target target; std::uint64_t weight = 0;        bool operator==(const Release&) const = default; };
struct Acquire  { Target target;                                  bool operator==(const Acquire&) const = default; };
struct Grant    { Target target;                                  bool operator==(const Grant&) const = default; };
struct Held     { Target target;                                  bool operator==(const Held&) const = default; };
struct Inquiry  { std::uint64_t ticket = 0; Question question = Question::echo;
                                                                  bool operator==(const Inquiry&) const = default; };
struct Finding  { std::uint64_t ticket = 0, value = 0;            bool operator==(const Finding&) const = default; };
struct Pressure { std::uint64_t arrived = 0, backlog = 0;         bool operator==(const Pressure&) const = default; };
struct Poll     { Task task = Task::count;                        bool operator==(const Poll&) const = default; };
struct Tally    { std::uint64_t sent = 0, received = 0, changes = 0; bool failed = false, awaiting = false, held_up = false;
                                                                  bool operator==(const Tally&) const = default; };
struct Signal   { Cue cue = Cue::wanted; std::uint64_t round = 0; bool operator==(const Signal&) const = default; };
struct Shade    { Target target;                                  bool operator==(const Shade&) const = default; };
struct Lost     { NodeId node = 0; std::uint64_t swept_round = 0; bool operator==(const Lost&) const = default; };
struct Claim    { Target target; std::uint64_t weight = 0;        bool operator==(const Claim&) const = default; };
struct Claimed  {                                                 bool operator==(const Claimed&) const = default; };
struct Custody  { Target stream; std::uint64_t ticket = 0; NodeId holder = 0; bool begins = false;
                                                                  bool operator==(const Custody&) const = default; };
struct WatchMoved { Target watcher; std::uint64_t number = 0; Target watched; NodeId home = 0; bool is_actor = false;
                                                                  bool operator==(const WatchMoved&) const = default; };
struct WatchEnded { Target watcher; std::uint64_t number = 0; bool is_notice = false;
                                                                  bool operator==(const WatchEnded&) const = default; };
struct Remains  { std::uint32_t bytes = 0;                        bool operator==(const Remains&) const = default; };
// clang-format on

using Item = std::variant<Send, Create, Open, Response, Connect, Probe, Answer, Release, Acquire, Grant, Held, Inquiry,
                          Finding, Pressure, Poll, Tally, Signal, Shade, Lost, Claim, Claimed, Custody, WatchMoved,
                          WatchEnded, Chase, Remains>;

template <class... Kinds>
bool is_one_of(const Item& item) noexcept {
    return (std::holds_alternative<Kinds>(item) || ...);
}

inline Load load_of(const Item& item) noexcept {
    if (const auto* const send = std::get_if<Send>(&item)) return send->call.load;
    if (const auto* const create = std::get_if<Create>(&item)) return create->call.load;
    if (const auto* const response = std::get_if<Response>(&item)) return response->load;
    if (const auto* const remains = std::get_if<Remains>(&item)) return {remains->bytes, 0};
    return {0, is_one_of<Connect, Answer>(item) ? 1U : 0U};
}

/// Whether termination detection counts the item. It leaves out its own, those that can cause nothing, and those of a
/// trace, for whose end node 0 waits by itself.
inline bool is_work(const Item& item) noexcept {
    return !is_one_of<Poll, Tally, Pressure, Signal, Shade, Chase, Remains>(item);
}

/// A stretch of a link's three sequences. Each item takes its load from the front of the other two, which may run
/// ahead of the items but never behind.
struct BatchView {
    std::span<const Item> items;
    std::span<const WireId> ids;
    std::span<const std::byte> bytes;
};

struct Batch {
    std::vector<Item> items;
    std::vector<WireId> ids;
    ByteBuffer bytes;

    [[nodiscard]] BatchView view() const noexcept { return {items, ids, bytes.bytes()}; }

    void clear() noexcept {
        // A method that does nothing but send fills about this much between two looks of the stand-in thread.
        constexpr std::size_t kept_bytes = std::size_t{2} << 20U;
        empty_out(items, kept_bytes);
        empty_out(ids, kept_bytes);
        bytes.clear();
    }
};

}  // namespace mosaic::detail
