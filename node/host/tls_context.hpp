#pragma once

#include <openssl/types.h>

#include <memory>
#include <mutex>
#include <string>

#include "node/settings/settings.hpp"

namespace mosaic::detail {

/// Which of a node's links use TLS, and how the node proves itself there: by certificates if it has them, and otherwise
/// by a key that is derived from the secret.
class TlsContext {
public:
    /// Throws `UsageError` for a file that cannot be used.
    TlsContext(TlsMode mode, const CertificateFiles& files, std::string secret);
    TlsContext(const TlsContext&) = delete;
    TlsContext& operator=(const TlsContext&) = delete;
    ~TlsContext();

    /// Each end of a link decides this alone, so nobody in between can talk them out of it.
    [[nodiscard]] bool is_required(bool on_loopback) const noexcept;
    [[nodiscard]] bool uses_certificates() const noexcept { return uses_certificates_; }

    /// Made on first use, as setting up OpenSSL takes milliseconds that a cluster on loopback need not spend. Any
    /// thread may call it.
    SSL_CTX* native();

private:
    /// OpenSSL's callbacks for an external pre-shared key.
    struct SharedKey;

    void load(const CertificateFiles& files);

    TlsMode mode_;
    bool uses_certificates_;
    std::string secret_;
    std::mutex making_;
    std::unique_ptr<SSL_CTX, void (*)(SSL_CTX*)> native_;
};

/// The words for one of OpenSSL's error codes.
std::string openssl_reason(unsigned long error);

}  // namespace mosaic::detail
