#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "node/host/tls_context.hpp"
#include "runtime/memory/byte_buffer.hpp"

namespace mosaic::detail {

/// Whether the first byte of a stream is that of a TLS handshake or alert. A frame's first byte is zero.
constexpr bool starts_like_tls(std::byte first) noexcept { return first == std::byte{22} || first == std::byte{21}; }

/// One end of a TLS connection, as a filter between buffers. It does no I/O, so that its wire can write at once and
/// without blocking, just as a plain one does.
class TlsSession {
public:
    TlsSession(TlsContext& context, bool is_dialer);

    /// Takes what came from the peer, and appends to `plain` what it can decrypt so far.
    void open(std::span<const std::byte> received, ByteBuffer& plain);
    /// Encrypts a bounded part of `plain`, but none before the peer has proved itself.
    void seal(ByteBuffer& plain);

    /// Why the session is over, once it is.
    [[nodiscard]] const std::optional<std::string>& failure() const noexcept { return failure_; }
    /// Whether it is over only because the peer said goodbye.
    [[nodiscard]] bool was_closed() const noexcept { return was_closed_; }

    /// What is to go to the peer. The wire consumes it.
    ByteBuffer sealed;

private:
    void collect_sealed();
    void fail(int kind);
    [[nodiscard]] std::string explain(unsigned long error) const;

    bool uses_certificates_;
    std::unique_ptr<SSL, void (*)(SSL*)> connection_;
    /// A dialer finishes its handshake before the acceptor has judged it. Data shows that both ends are content.
    bool has_had_data_ = false;
    bool was_closed_ = false;
    std::uint64_t records_sealed_ = 0;
    std::optional<std::string> failure_;
};

}  // namespace mosaic::detail
