#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include <mosaic/detail/reply.hpp>

#include "runtime/cluster/items.hpp"
#include "runtime/scheduling/backlog.hpp"

namespace mosaic::detail {

class Node;

/// Finds cycles of waits, on any number of nodes, while other actors go on.
///
/// A chase goes backwards: from an actor that cannot run, to each request that it holds, to whoever waits for that
/// reply, and so on. If it comes back to the same wait, none of those actors can have moved meanwhile. A cycle through
/// a mute is broken, and one of awaits alone is a deadlock.
class WaitChaser {
public:
    explicit WaitChaser(Node& node) noexcept : node_(node) {}

    void chase_mute(std::uint64_t account, Header& actor);
    void chase_mute(std::uint64_t account, Message& request);

    /// For a request that has just gone into the backlog.
    void note_request_held(Backlog& backlog, Message& request);
    [[nodiscard]] bool has_suspects() const noexcept { return suspects_ != nullptr; }
    /// Chases from the methods that have awaited for long, and hold requests.
    void step();
    [[nodiscard]] Instant next_deadline() const noexcept;

    /// Throws `ProtocolError`.
    void receive(const Chase& chase);

    /// When nothing else is left: names those that still await, and fails the program.
    void report_all();

private:
    Chase begin(Chase::Purpose purpose, std::uint64_t wait, const Header* actor);
    void inspect(Backlog& backlog, Instant now);
    /// Works off `requests_` and `replies_`.
    void run(const Chase& chase);
    void add_held_by(const Header& actor);
    void add_parked_in(const Header& stream);
    void follow_request(const Chase& chase, Message& request);
    void follow_reply(const Chase& chase, Reply& reply);
    [[nodiscard]] bool is_revisit(const Header& actor, const Chase& chase);
    void report(const Activation& activation);
    void report_unnamed();

    Node& node_;
    Backlog* suspects_ = nullptr;
    Instant last_scan_{};
    Instant next_chase_ = never;
    std::uint64_t messages_at_last_scan_ = 0;
    std::uint64_t last_serial_ = 0;
    /// Since the last scan.
    std::size_t reported_ = 0;
    std::size_t unnamed_ = 0;
    std::vector<Message*> requests_;
    std::vector<Reply*> replies_;
    /// An actor that the chase under way has found to be deadlocked.
    const Header* deadlocked_ = nullptr;
};

}  // namespace mosaic::detail
