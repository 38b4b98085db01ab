// What the ends of its nodes mean for a run.
#pragma once

#include <span>
#include <string>
#include <vector>

namespace mosaic::detail::command {

struct NodeEnd {
    /// The signal that ended the node, or 0 if it exited with `status`.
    int signal = 0;
    int status = 0;
    /// The node said that its status is the one that the cluster agreed on. A lone node need not say so.
    bool agreed = false;
    /// The launcher killed it because the run was already over.
    bool stopped = false;
    /// It died or was expelled, and the program went on without it.
    bool survived = false;

    [[nodiscard]] bool orderly() const noexcept { return signal == 0 && agreed; }
    [[nodiscard]] bool died() const noexcept { return !orderly() && !stopped; }
};

struct Verdict {
    int status = 0;
    std::vector<std::string> messages;
};

/// `ends` is indexed by node.
Verdict judge(std::span<const NodeEnd> ends);

}  // namespace mosaic::detail::command
