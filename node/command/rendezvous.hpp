#pragma once

#include <string>

#include "node/command/process.hpp"
#include "node/command/system.hpp"

namespace mosaic::detail::command {

/// What the nodes of one launch need to find and trust each other.
class Rendezvous {
public:
    Rendezvous();

    /// Adds to a node's invocation the variables and descriptors that lead it to the others.
    void introduce(int node, Invocation& invocation) const;
    /// All that a lone node needs, for its inspection port.
    void share_secret(Invocation& invocation) const;

    [[nodiscard]] const Descriptor& secret() const noexcept { return secret_; }

private:
    /// Listening before any node starts, so that no other process can take the port and no node has to dial twice.
    Descriptor listener_;
    std::string address_;
    /// A file in memory, which keeps the secret off the disk, command lines and environments.
    Descriptor secret_;
};

}  // namespace mosaic::detail::command
