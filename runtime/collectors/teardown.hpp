#pragma once

#include <atomic>
#include <memory>

#include "runtime/collectors/leak_audit.hpp"

namespace mosaic::detail {

class Node;

/// Ends the objects that are left when the program does. Their headers stay, as globals may still point to them.
class Teardown {
public:
    explicit Teardown(Node& node) noexcept : node_(node) {}

    [[nodiscard]] bool has_begun() const noexcept { return begun_; }

    /// Any thread may ask.
    [[nodiscard]] bool has_finished() const noexcept { return finished_.load(); }

    /// Runs the destructors of the remaining actors. The node must be quiet.
    void run();

    /// Destroys whatever a node holds that is itself being destroyed, at any stage, without running user destructors.
    void abandon() noexcept;

    /// Stands in for the reclaimer once teardown has begun.
    void note_release(Header& header) noexcept;

    /// Null unless teardown has begun and leaks are checked.
    [[nodiscard]] LeakAudit* audit() const noexcept { return audit_.get(); }

private:
    void stop_collecting() noexcept;
    void end_actor(Header& actor) noexcept;

    Node& node_;
    bool begun_ = false;
    std::atomic<bool> finished_ = false;
    std::unique_ptr<LeakAudit> audit_;
    /// The object whose references are being released, while that is all that can release any.
    const Header* holder_ = nullptr;
};

}  // namespace mosaic::detail
