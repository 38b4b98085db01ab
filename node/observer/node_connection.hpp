#pragma once

#include <string>

#include "node/host/descriptor.hpp"
#include "node/host/inspection/channel.hpp"

namespace mosaic::detail::observer {

/// The client's end of node/host/inspection/protocol.hpp. Failures and refusals are `std::runtime_error`s, whose words
/// are fit to print.
class NodeConnection {
public:
    /// Connects and greets. Each step, here and later, may take `patience`. `tls` must outlive it.
    NodeConnection(const Endpoint& address, TlsContext& tls, Duration patience);

    /// The answer is of the same kind.
    Packet ask(const Packet& request);
    /// Empty at the end.
    std::string next_part_of_graph();

    std::size_t node = 0;
    std::size_t nodes = 0;
    std::string fingerprint;

private:
    Packet receive_unless_refused();

    Duration patience_;
    Descriptor socket_;
    Channel channel_;
};

}  // namespace mosaic::detail::observer
