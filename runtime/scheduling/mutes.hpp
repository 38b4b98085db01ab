#pragma once

#include <tsl/robin_map.h>

#include <cstdint>
#include <optional>
#include <vector>

#include <mosaic/detail/run_queue.hpp>

#include "runtime/memory/hash_by_name.hpp"
#include "runtime/scheduling/congestion.hpp"
#include "runtime/scheduling/workload.hpp"

namespace mosaic::detail {

class Node;
struct Core;

/// Back-pressure on actors. One that has sent to a congested destination does not run again until that has cleared.
/// Its own messages are set aside meanwhile, which can congest it in turn, and so mute those who feed it.
///
/// A send costs nothing for this. While anything is congested, the scheduler looks at what each method has queued.
class Mutes {
public:
    explicit Mutes(Node& node) noexcept : node_(node) {}

    /// Runs a message that has left the queue, or sets it aside. For while anything is congested.
    void run_watched(Message& message, int priority);

    /// Gives the most congested destination that anything was sent to between these two.
    void begin_watch() noexcept;
    std::optional<Destination> end_watch(const Header* sender);
    void note_sent(const Destination& destination);

    void lift(const Name& actor);
    /// For an actor that is being reclaimed, and so has no messages.
    void forget(const Header& actor) noexcept { muted_.erase(actor.name()); }
    /// Puts all messages back in the queue, when the node is destroyed.
    void lift_all();

    template <class Visit>
    void for_each_set_aside(Visit visit) const {
        for (const auto& [name, muted] : muted_) {
            for (const auto& [message, priority] : muted.messages) visit(*message);
        }
    }

private:
    struct Muted {
        Header* actor = nullptr;
        /// Oldest first, with their priorities. They keep their targets.
        std::vector<std::pair<Message*, int>> messages{};
        Workload workload{};
    };

    void set_aside(Header& actor, Message& message, int priority);
    static void run_review(Core& core, Message& message);

    Node& node_;
    tsl::robin_map<Name, Muted, HashByName> muted_;
    /// What an actor has sent to that could not be muted, as it was being constructed or was at its end. While that is
    /// congested, creating an actor counts as sending to it.
    std::optional<Destination> fed_by_newcomers_;

    // The watch.
    bool is_watching_ = false;
    RunQueue::Ends ends_{};
    std::uint64_t created_before_ = 0;
    std::optional<Destination> worst_;
    /// Their messages would pass for new ones.
    std::vector<Name> deferred_lifts_;
};

}  // namespace mosaic::detail
