// An independent model of who holds what. It is told what the workload does, in tags of its own, and never looks at
// a header, a counter or a layout table.
#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <tuple>
#include <vector>

namespace mosaic::testing {

/// Stands for an actor, a stream or a message. They are numbered apart from messages, each from 0.
using Tag = int;
inline constexpr Tag no_tag = -1;

struct Holding {
    Tag tag = no_tag;
    /// In a place that no layout table sees.
    bool hidden = false;
};

class Oracle {
public:
    /// Its constructor is on its way, with these IDs.
    Tag create_actor(int node, const std::vector<Tag>& carried);
    Tag create_stream(int node);
    Tag send(int from_node, Tag target, int priority, const std::vector<Tag>& carried);

    /// Whether that would not join two different actors.
    [[nodiscard]] bool may_connect(Tag left, Tag right) const;
    void connect(Tag left, Tag right);
    [[nodiscard]] bool is_actor(Tag tag) const { return object(tag).is_actor; }

    void on_constructed(Tag actor, int node, const std::vector<Tag>& carried);
    void on_delivered(Tag message, Tag actor, const std::vector<Tag>& carried);
    /// At the end of each method: all that the actor now holds.
    void set_holdings(Tag actor, std::vector<Holding> holdings);
    void set_global(int node, Tag tag) { globals_[node] = tag; }
    void on_destroyed(Tag actor);

    /// The program was declared over.
    void on_teardown();
    /// `traced` says whether cycles within a node have to be gone too.
    void check_garbage_is_gone(bool traced, std::size_t live_streams);
    /// `leak_reported` is empty if leaks were not checked.
    void on_end(std::optional<bool> leak_reported);

    /// Constructors and messages that are sure to run.
    [[nodiscard]] int deliverable() const;

    void fail(const std::string& fault);
    /// The first one found, or empty.
    [[nodiscard]] const std::string& fault() const noexcept { return fault_; }

private:
    struct Object {
        bool is_actor = false;
        int node = 0;
        /// The tag that stands for all that is connected with this: the actor, if there is one.
        Tag leader = no_tag;
        bool constructed = false;
        bool destroyed = false;
        /// Before it is constructed, what its constructor carries.
        std::vector<Holding> holdings;
    };

    struct Letter {
        int from_node;
        Tag target;
        int priority;
        std::vector<Tag> carried;
    };

    /// Its vertices are tags. A set of connected streams is one vertex, since which points to which is not promised.
    struct Edge {
        Tag to;
        /// Whether a node's own trace can see all of it.
        bool traceable;
    };
    using Graph = std::vector<std::vector<Edge>>;

    [[nodiscard]] const Object& object(Tag tag) const { return objects_.at(static_cast<std::size_t>(tag)); }
    Object& object(Tag tag) { return objects_.at(static_cast<std::size_t>(tag)); }
    [[nodiscard]] bool leads_to_actor(Tag tag) const { return is_actor(object(tag).leader); }

    [[nodiscard]] std::vector<Tag> vertices() const;
    [[nodiscard]] Graph graph(const std::vector<Tag>& vertex_of) const;
    [[nodiscard]] std::vector<Tag> roots(const std::vector<Tag>& vertex_of) const;
    static std::vector<bool> reachable(const Graph& graph, std::vector<Tag> from);

    std::vector<Object> objects_;
    std::map<Tag, Letter> undelivered_;
    Tag letters_ = 0;
    int unconstructed_ = 0;
    /// The undelivered messages of each sending node, ID and priority, which are promised to arrive in order.
    std::map<std::tuple<int, Tag, int>, std::set<Tag>> lanes_;
    std::map<int, Tag> globals_;
    bool torn_down_ = false;
    bool leak_is_certain_ = false;
    bool leak_is_possible_ = false;
    std::string fault_;
};

}  // namespace mosaic::testing
