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

    /// The caller owns it. With certificates, it uses the files as they are now. Any thread may call this.
    SSL* new_connection();

private:
    /// OpenSSL's callbacks for an external pre-shared key.
    struct SharedKey;

    using Native = std::unique_ptr<SSL_CTX, void (*)(SSL_CTX*)>;

    Native make_native();
    void reload_if_renewed();

    TlsMode mode_;
    bool uses_certificates_;
    CertificateFiles files_;
    std::string secret_;
    std::mutex making_;
    /// With a secret it is made on first use, which takes milliseconds that a cluster on loopback need not spend.
    Native native_{nullptr, nullptr};
    std::string loaded_stamp_;
    std::string refused_stamp_;
};

/// The words for one of OpenSSL's error codes.
std::string openssl_reason(unsigned long error);

}  // namespace mosaic::detail
