#pragma once

#include <cstdint>

#include <mosaic/detail/name.hpp>

namespace mosaic::detail {

struct Reply;

/// The right and the duty to answer a request. Exactly one message has it at a time, so it needs no weight: whoever
/// drops the message sends a failure.
struct ReplyTo {
    /// Until the request first leaves its node.
    Reply* local = nullptr;
    /// After that, the reply's number on `node`. Both this and `local` are zero once the request is answered.
    std::uint64_t ticket = 0;
    NodeId node = 0;
};

}  // namespace mosaic::detail
