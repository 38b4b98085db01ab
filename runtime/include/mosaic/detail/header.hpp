#pragma once

#include <cstdint>

#include <mosaic/detail/message.hpp>
#include <mosaic/detail/name.hpp>

namespace mosaic::detail {

struct Import;

/// What a header stands for, and so which member of its union is in use.
enum class Kind : std::uint8_t {
    vacant,        ///< On the free list.
    actor,         ///< `slots`
    busy,          ///< `slots`. A method awaits, it is muted, or messages that came meanwhile have yet to run.
    failed,        ///< `slots`, or null if it has none. Drops its messages.
    newborn,       ///< `buffer`: the constructor, then messages of its priority.
    expected,      ///< `buffer`: a third node named this actor before its creation arrived.
    open_stream,   ///< `buffer`
    bound_stream,  ///< `forward`, of which it owns one count.
    actor_proxy,   ///< `import`
    stream_proxy,  ///< `import`
};

/// One local reference counts 1 and one unit of exported weight counts this much: the paper's M.
/// No node has the memory for 2^36 references, so the two never mix.
inline constexpr std::uint64_t weight_unit = std::uint64_t{1} << 36U;

/// The fixed-size, unmoving part of an actor, a stream or a proxy. An ID is a pointer to one.
struct Header {
    std::uint64_t counter;
    union {
        void* slots;
        MessageRing buffer;
        Header* forward;
        Import* import;
    };
    std::uint64_t key;
    NodeId home;
    NodeId origin;
    std::uint16_t class_index;
    Kind kind;
    bool awaits_reclaim : 1;    ///< It is on the reclaimer's work list.
    bool old : 1;               ///< A trace of all objects has seen it.
    bool found_by_trace : 1;    ///< A trace found it to be garbage.
    bool weight_spilled : 1;    ///< Some of its exported weight is in the spill table.
    bool watched : 1;           ///< It has monitors.
    bool surveyed : 1;          ///< It existed when the `mosaic::collect` under way began.
    bool watches_remotely : 1;  ///< `RemoteWatches` may have entries for it.
    bool tracked : 1;           ///< `BackPressure` has an entry for it.

    [[nodiscard]] Name name() const noexcept { return {key, home, origin}; }
    /// A stream has no class, so the index is free to say that a request will connect it.
    void mark_as_reply() noexcept { class_index = 1; }
    [[nodiscard]] bool is_open_reply() const noexcept { return kind == Kind::open_stream && class_index == 1; }
    [[nodiscard]] bool is_proxy() const noexcept { return kind >= Kind::actor_proxy; }
    [[nodiscard]] bool is_local_actor() const noexcept { return kind <= Kind::expected; }
    [[nodiscard]] bool names_actor() const noexcept { return is_local_actor() || kind == Kind::actor_proxy; }
};
static_assert(sizeof(Header) == 32);

/// Hands a header whose counter reached zero to the running node. It frees nothing, so it never recurses.
void on_unreferenced(Header& header) noexcept;

inline void retain(Header& header) noexcept { ++header.counter; }

inline void release(Header& header) noexcept {
    if (--header.counter == 0) [[unlikely]]
        on_unreferenced(header);
}

/// Nil sorts before every ID, as no key is zero.
inline Name name_or_nil(const Header* header) noexcept { return header != nullptr ? header->name() : Name{}; }

}  // namespace mosaic::detail
