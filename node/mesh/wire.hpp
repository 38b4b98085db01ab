// What the mesh needs of a transport.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "proto/control.hpp"
#include "runtime/memory/byte_buffer.hpp"

namespace mosaic::detail {

/// A reliable, ordered byte stream to one other process.
class Wire {
public:
    Wire() = default;
    Wire(const Wire&) = delete;
    Wire& operator=(const Wire&) = delete;
    virtual ~Wire() = default;

    /// Sends what it can of `output` now and the rest when it can, also if it is still connecting. It never blocks.
    virtual void flush() = 0;

    /// Drops what `flush` has not sent. No event follows.
    virtual void close() = 0;

    /// The other end's address, at which this node could dial it.
    [[nodiscard]] virtual std::string remote_host() const = 0;

    /// What both ends see alike unless someone relays between them, if the transport has no other way to tell.
    std::string binding;

    /// The transport appends.
    ByteBuffer input;
    /// The transport consumes.
    ByteBuffer output;
    /// Why nothing more will come, once that is so.
    std::optional<std::string> broken;
    /// It broke because one end's transport would not accept the other, so dialling again is of no use.
    bool is_refused = false;
    /// It broke in a way that does not show the other end to be gone: that hung up, was silent, or has no address yet.
    bool may_be_alive = false;
};

/// A transport calls these only while it is being polled, never from inside a call that was made to it.
class WireEvents {
public:
    virtual void on_accepted(std::shared_ptr<Wire> wire) = 0;
    /// Bytes came, though `input` may not have grown by them yet, or `broken` was set.
    virtual void on_activity(Wire& wire) = 0;

protected:
    ~WireEvents() = default;
};

class Transport {
public:
    Transport() = default;
    Transport(const Transport&) = delete;
    Transport& operator=(const Transport&) = delete;
    virtual ~Transport() = default;

    /// Returns at once. If the connection cannot be made, the wire breaks.
    virtual std::shared_ptr<Wire> dial(const Place& place) = 0;

    [[nodiscard]] virtual std::uint16_t listening_port() const = 0;

    /// Bytes that another process cannot guess.
    virtual Token random_token() = 0;

    /// Set by the mesh before anything else.
    WireEvents* events = nullptr;
};

}  // namespace mosaic::detail
