#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include <mosaic/detail/reply.hpp>

#include "runtime/cluster/inquiries.hpp"

namespace mosaic::detail {

class Node;

/// `mosaic::collect` and `mosaic::live_actors`, while the program goes on.
///
/// For a collection, node 0 leads cluster-wide traces, the first of which marks the objects that exist, with rounds
/// before and after each. In a round, every node frees what counting has found and waits until its peers have received
/// all it sent. It is over when a trace and the rounds after it free no marked object. New garbage cannot prolong
/// that, because it is not marked.
class Survey {
public:
    explicit Survey(Node& node) noexcept : node_(node) {}

    Reply& collect();
    Reply& count_actors();

    /// Calls `answer`, now or later.
    void consider(Question question, Inquiries::Callback answer);

    /// To be called at each scheduler point: collection happens between methods, not as one.
    void step() {
        if (!chores_.empty()) do_chores();
    }
    [[nodiscard]] bool has_work() const noexcept { return !chores_.empty(); }

    /// A marked object was freed, or is being.
    void note_progress() noexcept { progressed_ = true; }

private:
    void do_chores();
    void lead_collection();
    void lead_trace();
    void lead_round();

    Node& node_;
    /// The rounds that this node has yet to answer.
    std::vector<Inquiries::Callback> chores_;
    bool progressed_ = false;

    // Node 0's.
    /// Those who asked before the collection under way began, and those who asked since.
    std::vector<Inquiries::Callback> served_;
    std::vector<Inquiries::Callback> queued_;
    bool has_marked_ = false;
    bool progressed_since_trace_ = false;
    int fruitless_rounds_ = 0;
};

}  // namespace mosaic::detail
