// What passes between the performer and the actors of cell.mos.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <mosaic/future.hpp>
#include <mosaic/object.hpp>
#include <mosaic/timer.hpp>

#include "tests/simulation/oracle.hpp"

namespace mosaic::testing {

using detail::Delay;

/// An ID, and one more than the oracle's tag for it, so that an empty one is nil in both.
using Held = std::pair<object, Tag>;
using Carried = std::vector<Held>;

inline Tag tag_of(const Held& held) { return held.second - 1; }

inline std::vector<Tag> tags_of(const Carried& carried) {
    std::vector<Tag> tags;
    tags.reserve(carried.size());
    for (const Held& held : carried) tags.push_back(tag_of(held));
    return tags;
}

/// What the running method is to await next. At most one is valid.
struct Awaited {
    future<Carried> reply;
    future<void> collection;
};

/// The running actor's slots.
struct Hands {
    Held self;
    const std::string& label;
    std::array<Held*, 6> slots;
    Held* hidden;
    /// Null unless the method can await.
    Awaited* awaited = nullptr;
};

object create_peer(bool awaits, int node, int priority, Tag tag, Carried carried);
void create_unheld_peer(bool awaits, int node, int priority, Tag tag, Carried carried);
void send_to_peer(const object& target, int priority, Tag message, Carried carried, int errand);
timer send_to_peer_after(const object& target, Delay delay, Tag message, Carried carried, int errand);
future<Carried> ask_peer(const object& target, int priority, std::optional<Delay> timeout, Tag message,
                         Carried carried);
object ask_peer_for_id(const object& target, Tag message, Carried carried, Tag reply_stream);

}  // namespace mosaic::testing
