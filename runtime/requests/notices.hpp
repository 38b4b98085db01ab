#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <mosaic/detail/reply.hpp>

namespace mosaic::detail {

class Node;

/// Keeps a `down` behind the failed actor's own messages, and from coming after an `unmonitor`.
///
/// Messages through a reply or a stream of another node take a detour, which a notice would overtake. So each detour of
/// a watched actor is followed by a fence, and its watchers hear of its failure only once those have come through.
///
/// An `unmonitor` cannot stop a notice that is on its way. So the watcher's node drops it, until an all-clear comes
/// back by the same route.
class Notices {
public:
    /// Which call of `monitor` a notice is for.
    struct Watch {
        /// Rises with each `monitor` and `unmonitor` on the watcher's node.
        std::uint64_t number = 0;
        /// The ID that was given.
        Name id{};
    };

    explicit Notices(Node& node) noexcept : node_(node) {}

    // At the watcher's node.
    [[nodiscard]] std::uint64_t take_number() noexcept { return ++last_number_; }
    void note_unmonitor(Header& watcher, Header& id, std::uint64_t number);
    void forget(const Header& watcher) noexcept;

    // At the watched actor's node.
    void send(Header& watched, Header& watcher, const Watch& watch, const std::string& reason);
    void send_all_clear(Header& watcher, std::uint64_t number);

    /// For a message that a watched actor has sent through such a stream.
    void note_detour(Header& sender, Header& stream);
    [[nodiscard]] bool has_unfenced() const noexcept { return !unfenced_.empty(); }
    void send_fences();
    void receive_answer(const Reply& fence);
    /// Has its watchers notified, now or once its fences have come through.
    void note_failure(Header& actor, const std::string& reason);
    [[nodiscard]] bool are_delayed_for(const Header& failed) const;

    /// Shows those of which it holds a count.
    template <class Visit>
    void for_each_held(Visit visit) const {
        for (const auto& [sender, stream] : unfenced_) visit(*IdAccess::header(stream));
        for (const auto& [name, detours] : detours_) {
            if (detours.failed) visit(*IdAccess::header(detours.failed));
        }
    }
    void clear() noexcept;

    static const MethodInfo notice_method;
    static const MethodInfo all_clear_method;
    static const MethodInfo fence_method;

private:
    struct Detours {
        std::size_t fences = 0;
        /// Set once the actor has failed.
        object failed;
        std::string reason;
    };

    /// The ID that was given to `unmonitor`, and what that was known to lead to.
    using Withdrawal = std::pair<Name, Name>;

    static void run_notice(Core& core, Message& message);
    static void run_all_clear(Core& core, Message& message);
    static void run_fence(Core& core, Message& message);
    void end_withdrawal(const Name& watcher, std::uint64_t number);
    [[nodiscard]] bool is_withdrawn(const Header& watcher, const Watch& watch, const Name& watched) const;

    Node& node_;
    std::uint64_t last_number_ = 0;
    /// By watcher and number.
    std::map<std::pair<Name, std::uint64_t>, Withdrawal> withdrawals_;
    /// By watcher and either name.
    std::map<std::pair<Name, Name>, std::uint64_t> last_withdrawals_;
    /// Each sender, with a stream.
    std::vector<std::pair<Name, object>> unfenced_;
    std::map<const Reply*, Name> senders_by_fence_;
    std::map<Name, Detours> detours_;
};

}  // namespace mosaic::detail
