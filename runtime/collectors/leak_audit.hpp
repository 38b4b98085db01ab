#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include <mosaic/detail/header.hpp>

#include "runtime/inspection/leak_chains.hpp"

namespace mosaic::detail {

class Node;

/// `--check-leaks`: finds what is left at the end of the program that no global holds, on any node.
///
/// The layout tables cannot tell an ID in a global from one in a lambda in a slot, but teardown can. The audit sets
/// every counter to 1, so that each release is noticed, and so learns every reference that each object really held.
/// A count that teardown does not release is a global's.
class LeakAudit {
public:
    /// Must come just before teardown.
    explicit LeakAudit(Node& node);

    /// `holder` is null if the reference may have been a global's.
    void note_release(const Header* holder, Header& target);

    /// Once all nodes are torn down: marks what this node's globals hold, and returns every proxy's weight.
    void start();

    /// A global on another node holds `header`.
    void mark_held(const Header& header);

    /// Returns false if that is more than `header` had exported.
    [[nodiscard]] bool take_weight_back(const Header& header, std::uint64_t weight) noexcept;

    /// Once no node has more to mark or return: reports what leaked here, if anything did.
    void report();

    [[nodiscard]] LeakChains& chains() noexcept { return chains_; }

private:
    /// An object as it was before teardown.
    struct Entry {
        const Header* header = nullptr;
        std::uint64_t unexplained_references = 0;
        std::uint64_t weight = 0;
        std::uint64_t messages = 0;
        Kind kind = Kind::vacant;
        bool held = false;
    };

    void sort_references();

    Node& node_;
    LeakChains chains_;
    /// By header index.
    std::vector<Entry> entries_;
    /// Holder and target, by header index.
    std::vector<std::pair<std::uint32_t, std::uint32_t>> references_;
    bool sorted_ = false;
};

}  // namespace mosaic::detail
