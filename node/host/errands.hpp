#pragma once

#include <functional>
#include <future>
#include <mutex>
#include <vector>

#include "runtime/node.hpp"

namespace mosaic::detail {

/// Work that other threads need done on a node's own thread, between its methods.
class Errands {
public:
    /// `wake` makes the node take a step even if it is idle. Any thread may call it.
    Errands(Node& node, std::function<void()> wake) : node_(node), wake_(std::move(wake)) {}

    /// Returns false if the node came to no scheduler point in that time. The errand then never runs, though the node
    /// still attends when it can. Passes on what the errand throws.
    bool run(const std::function<void()>& errand, Duration patience);

    /// For `Host::attend`.
    void attend();

private:
    Node& node_;
    std::function<void()> wake_;
    /// Held while errands run, so that none is withdrawn half done.
    std::mutex guard_;
    std::vector<std::packaged_task<void()>*> waiting_;
};

}  // namespace mosaic::detail
