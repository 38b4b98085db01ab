#pragma once

#include <functional>
#include <mutex>
#include <string>

#include "node/host/errands.hpp"
#include "node/host/inspection/channel.hpp"

namespace mosaic::detail {

/// What all sessions of one node share. They read `node` only in errands, apart from its constants.
struct InspectedNode {
    Node& node;
    Errands& errands;
    /// The metrics as text. Any thread may call it.
    std::function<std::string()> figures;
    /// There is one snapshot at a time, as each can take as much memory again as the heap.
    std::timed_mutex snapshot_turn{};
};

/// Answers a client that has proved itself and sent `hello`. It ends only by throwing `std::runtime_error`, with the
/// words for a refusal.
[[noreturn]] void serve_session(InspectedNode& inspected, Channel& channel, const Packet& hello);

}  // namespace mosaic::detail
