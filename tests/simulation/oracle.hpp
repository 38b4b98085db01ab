// An independent model of who holds what. It is told what the workload does, in tags of its own, and never looks at
// a header, a counter or a layout table.
#pragma once

#include <bitset>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

namespace mosaic::testing {

/// Stands for an actor or a stream, or for a message. Each of the two kinds is numbered from 0.
using Tag = int;
inline constexpr Tag no_tag = -1;
inline constexpr int unknown_node = -1;

struct Holding {
    Tag tag = no_tag;
    /// In a place that no layout table sees.
    bool hidden = false;
};

struct Letter {
    Tag sender = no_tag;
    int from_node = 0;
    Tag target = no_tag;
    int priority = 0;
    std::vector<Tag> carried{};
    /// For a request with a reply of ID type.
    Tag reply_stream = no_tag;
    /// A timer's message has no promised place in the order.
    bool is_timed = false;
    bool is_cancelled = false;
    /// A later one has arrived, which a loss excuses only if this one never does.
    bool is_passed_over = false;
};

/// How a wait for a reply ended.
enum class Ending : std::uint8_t { value, exception, failed_actor, unconnected, timeout, lost_node };

class Oracle {
public:
    // What the workload does.

    /// Its constructor is on its way, with these IDs.
    Tag create_actor(int creator, int node, const std::vector<Tag>& carried);
    /// For one that was created anywhere.
    void place(Tag actor, int node) { object(actor).node = node; }
    Tag create_stream(int node);
    /// A stream that a method's reply is going to connect, unless that fails.
    Tag create_reply_stream();
    Tag send(Letter letter);
    void cancel(Tag message);

    /// Whether that would not join two different actors, now or when a reply comes.
    [[nodiscard]] bool may_connect(Tag left, Tag right) const;
    void connect(Tag left, Tag right, int node);
    [[nodiscard]] bool is_actor(Tag tag) const { return object(tag).is_actor; }

    /// Whether it is an actor that a message sent now is sure to run on, as far as can be known.
    [[nodiscard]] bool is_sure_to_run(Tag tag) const {
        return is_actor(tag) && !object(tag).failed && !waits_.contains(tag) && !is_doubtful(tag);
    }

    /// `reply` is empty for an exception.
    void answer(Tag message, std::optional<std::vector<Tag>> reply);
    void answer_with_id(Tag reply_stream, Tag result, int node);
    void fail_actor(Tag actor) { object(actor).failed = true; }
    void await_reply(Tag actor, Tag message, bool has_timeout);
    void await_collection(Tag actor);

    /// Returns false, and does nothing, if that pair has been monitored before.
    bool monitor(Tag watcher, Tag watched);
    void unmonitor(Tag watcher, Tag watched);

    /// At the end of each method, and before it awaits: all that the actor now holds.
    void set_holdings(Tag actor, std::vector<Holding> holdings) { object(actor).holdings = std::move(holdings); }
    void set_global(int node, Tag tag) { globals_[node] = tag; }

    /// That node runs no more methods. Any prefix of what it has sent on each link may yet arrive.
    void lose(int node);
    [[nodiscard]] bool has_losses() const noexcept { return lost_.any(); }

    // What the workload sees.

    void on_constructed(Tag actor, int node, const std::vector<Tag>& carried);
    void on_delivered(Tag message, Tag actor, const std::vector<Tag>& carried);
    void on_reply(Tag actor, Ending ending, const std::vector<Tag>& carried);
    void on_collected(Tag actor);
    void on_down(Tag watcher, Tag watched);
    void on_destroyed(Tag actor);

    /// The program was declared over.
    void on_teardown(bool are_losses_known);
    /// `traced` says whether cycles have to be gone too.
    void check_garbage_is_gone(bool traced, std::size_t live_streams);
    /// Each is empty if it was not checked.
    void on_end(std::optional<bool> leak_reported, std::optional<bool> deadlock_reported);

    /// Constructors and messages that are sure to run.
    [[nodiscard]] int deliverable() const;

    void fail(const std::string& fault);
    /// The first one found, or empty.
    [[nodiscard]] const std::string& fault() const noexcept { return fault_; }

private:
    using Nodes = std::bitset<256>;

    struct Object {
        bool is_actor = false;
        int node = 0;
        /// The tag that stands for all that is connected with this: the actor, if there is one.
        Tag leader = no_tag;
        /// Before it is constructed, what its constructor carries.
        std::vector<Holding> holdings{};
        bool constructed = false;
        bool failed = false;
        bool destroyed = false;
        /// For a leader: it is waiting for a reply, or that reply has failed and it drops what it is sent.
        bool promised = false;
        int creator = 0;
        /// For a leader: the nodes by which its streams' messages and connections may go.
        Nodes routes{};
    };

    struct Wait {
        /// `no_tag` for a collection.
        Tag message = no_tag;
        bool has_timeout = false;
        Tag target = no_tag;
        std::vector<Tag> garbage{};
    };

    enum class Watch : std::uint8_t { active, withdrawn, noticed };

    /// Some references may be gone already, as with a message that may have been dropped. What only those lead to may
    /// be freed, but need not be.
    enum class Sureness : std::uint8_t { certain, possible };

    /// Its vertices are tags. A set of connected streams is one vertex, since which points to which is not promised.
    struct Edge {
        Tag to;
        /// Whether a layout table shows it.
        bool traceable;
    };
    struct Graph {
        std::vector<Tag> vertex_of;
        std::vector<std::vector<Edge>> edges;
        std::vector<Tag> roots;

        [[nodiscard]] std::vector<bool> reachable(std::vector<Tag> from) const;
        /// Besides what is reachable, that which hangs on a cycle that no collector promises to find.
        [[nodiscard]] std::vector<bool> excused(bool traced) const;
    };

    [[nodiscard]] const Object& object(Tag tag) const { return objects_.at(static_cast<std::size_t>(tag)); }
    Object& object(Tag tag) { return objects_.at(static_cast<std::size_t>(tag)); }
    [[nodiscard]] const Object& leader(Tag tag) const { return object(object(tag).leader); }
    [[nodiscard]] bool is_kept(const Letter& letter) const;
    [[nodiscard]] bool is_lost(int node) const { return node != unknown_node && lost_[static_cast<std::size_t>(node)]; }
    [[nodiscard]] bool is_lost_actor(Tag tag) const { return is_actor(tag) && is_lost(object(tag).node); }
    /// Whether a loss may have kept it from being created or connected, or may swallow what is sent to it.
    [[nodiscard]] bool is_doubtful(Tag tag) const;
    [[nodiscard]] bool is_notice_due(Tag watcher, Tag watched, Watch watch) const;
    void check_order(Tag message, const Letter& letter);
    void expect_ready(Tag actor, const std::vector<Tag>& carried);

    // oracle_graph.cpp
    [[nodiscard]] std::vector<Tag> vertices() const;
    [[nodiscard]] Graph graph(Sureness sureness) const;
    [[nodiscard]] std::vector<Tag> roots(Sureness sureness) const;

    std::vector<Object> objects_;
    std::map<Tag, Letter> undelivered_;
    Tag letters_ = 0;
    std::set<Tag> unconstructed_;
    Nodes lost_;
    /// The undelivered messages of each sending node, ID and priority, which are promised to arrive in order.
    std::map<std::tuple<int, Tag, int>, std::set<Tag>> lanes_;
    /// By request. Empty for an exception.
    std::map<Tag, std::optional<std::vector<Tag>>> answers_;
    /// By the actor that awaits.
    std::map<Tag, Wait> waits_;
    /// By watcher and watched.
    std::map<std::pair<Tag, Tag>, Watch> watches_;
    std::map<int, Tag> globals_;
    bool torn_down_ = false;
    bool leak_is_certain_ = false;
    bool leak_is_possible_ = false;
    std::string fault_;
};

}  // namespace mosaic::testing
