#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <vector>

#include <mosaic/detail/program.hpp>

#include "runtime/cluster/items.hpp"

namespace mosaic::detail {

class Node;

/// Questions that one node's runtime asks another's, or its own. The answer is a number.
/// A question waits its turn like a message of the default priority.
class Inquiries {
public:
    using Callback = std::function<void(std::uint64_t)>;

    explicit Inquiries(Node& node) noexcept : node_(node) {}

    /// `callback` gets the sum of the answers, at once if there is nobody to ask.
    void ask(const std::vector<NodeId>& nodes, Question question, Callback callback);
    void ask_all(Question question, Callback callback);

    /// A lost node's answer counts as zero.
    void note_loss(NodeId lost);

    /// These two throw `ProtocolError`.
    void receive(const Inquiry& inquiry, NodeId peer);
    void receive(const Finding& finding, NodeId peer);

private:
    struct Tallying {
        std::vector<bool> awaited;
        std::size_t awaited_count = 0;
        std::uint64_t sum = 0;
        Callback callback;
    };

    static void run_inquiry(Core& core, Message& message);

    Node& node_;
    std::map<std::uint64_t, Tallying> by_ticket_;
    std::uint64_t last_ticket_ = 0;
};

}  // namespace mosaic::detail
