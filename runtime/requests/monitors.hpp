#pragma once

#include <tsl/robin_map.h>

#include <cstdint>
#include <string>

#include <mosaic/detail/envelope.hpp>

#include "runtime/memory/hash_by_name.hpp"
#include "runtime/requests/notices.hpp"

namespace mosaic::detail {

class Node;

/// Who is to hear of an actor's failure. The list is at the watched actor's home, and owns a count of each watcher.
class Monitors {
public:
    /// The watcher, whether to begin or to end, and a `Notices::Watch`.
    using Request = Envelope<object, bool, std::uint64_t, std::uint64_t, NodeId, NodeId>;

    explicit Monitors(Node& node) noexcept : node_(node) {}

    /// For the running actor. Throws `mosaic::error`.
    void request(const object& watched, bool begins);

    /// Takes a request that has reached its actor. It never queues, or the actor could fail first.
    /// `watched` is a proxy only if its node is lost.
    void take(Header& watched, Message& request);
    /// For a request that is about to go to the home of `proxy`.
    void note_leaving(const Header& proxy, Message& request);
    /// For a request that will never reach an actor.
    void note_dropped(Message& request);

    /// Sends each watcher its notice, and forgets it.
    void notify(Header& watched, const std::string& reason);
    void clear(Header& watched) noexcept;

    template <class Visit>
    void for_each_watcher(const Header& watched, Visit visit) const {
        for (const auto& [watcher, watch] : watchers_.at(&watched)) visit(*watcher);
    }

    /// Throws `ProtocolError` if a peer's request makes no sense.
    static void check(Message& request);

    static const MethodInfo request_method;

private:
    using Watch = Notices::Watch;
    using Watchers = tsl::robin_map<Header*, Watch, HashByName>;

    struct Asked {
        Header* watcher;
        bool begins;
        Watch watch;
    };

    static Asked read(Message& request);
    void add(Header& watched, Header& watcher, const Watch& watch);
    void end_with_notice(Header& watched, Header& watcher, const Watch& watch, const std::string& reason);
    void release_watchers(Header& watched) noexcept;
    void remove(Header& watched, Header& watcher);

    Node& node_;
    /// The marker thread reads it.
    tsl::robin_map<const Header*, Watchers, HashByName> watchers_;
};

}  // namespace mosaic::detail
