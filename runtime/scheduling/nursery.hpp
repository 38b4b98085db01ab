#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <vector>

#include <mosaic/detail/header.hpp>
#include <mosaic/detail/run_queue.hpp>

namespace mosaic::detail {

class Node;
struct Core;

/// Actors whose constructors have yet to run.
///
/// They start depth first, each with the messages that it was sent meanwhile, so a tree of actors needs memory for
/// one path rather than one level. Nothing starves: the nursery takes turns with the queue of its priority, and now
/// and then it starts its oldest actor.
class Nursery {
public:
    explicit Nursery(Node& node) noexcept : node_(node) {}

    /// A newborn on this node. The caller owns one count of it.
    Header& create(Message& constructor, int priority);
    /// Makes `actor` a newborn of the constructor's class, and holds a count of it until its turn comes.
    void admit(Header& actor, Message& constructor, int priority);

    /// Takes back a newborn whose start was deferred, and a count of it.
    void readmit(Header& newborn);

    /// Takes a message for a newborn.
    void hold(Header& newborn, Message& message, int priority) noexcept;

    /// Runs the constructor out of turn.
    void construct_early(Header& newborn);
    /// Gives up its counts of those, as their turns may be long in coming.
    void release_early_starters() noexcept;

    /// Shows those of which it still holds a count.
    template <class Visit>
    void for_each_early_starter(Visit visit) const {
        for (const std::unique_ptr<Bed>& bed : beds_) {
            for (std::size_t place = bed ? bed->bottom : 0; bed && place < bed->waiting.size(); ++place) {
                const Header* const actor = bed->waiting[place];
                if (actor != nullptr && actor->kind != Kind::newborn) visit(*actor);
            }
        }
    }

    [[nodiscard]] std::size_t size() const noexcept { return size_; }

private:
    /// The newborns of one priority. As a message, it is in the run queue whenever it has any.
    struct Bed : Message {
        /// A stack from `bottom` up. An entry that was constructed early is null once it has been released.
        std::vector<Header*> waiting;
        /// How many were constructed early since the last release.
        std::size_t early_starters = 0;
        std::size_t bottom = 0;
        /// How many were added since the last pick.
        std::size_t fresh = 0;
        std::size_t left_in_turn = 0;
        std::size_t descents = 0;
        int priority = 0;

        Header* pick() noexcept;
        void release_early_starters() noexcept;
    };

    static void take_turn(Core& core, Message& message);
    [[gnu::noinline]] Bed& open_bed(int priority);
    void put_to_bed(Header& actor, int priority);
    void construct(Header& newborn, bool in_turn);

    Node& node_;
    std::array<std::unique_ptr<Bed>, priority_levels> beds_;
    std::size_t size_ = 0;
};

}  // namespace mosaic::detail
