#include "node/host/tls_session.hpp"

#include <openssl/err.h>
#include <openssl/ssl.h>

#include <algorithm>
#include <new>

namespace mosaic::detail {
namespace {

constexpr std::size_t record_bytes = SSL3_RT_MAX_PLAIN_LENGTH;
/// Enough to fill a system call, and little enough to be in the cache when it is sent.
constexpr int records_per_seal = 8;
/// AES-GCM is safe for about 2^24 records under one key, and OpenSSL does not change keys by itself. A change costs
/// microseconds, so it comes often enough to be no rare path.
constexpr std::uint64_t records_per_key = 4096;

std::string explain_with_secret(unsigned long error) {
    switch (ERR_GET_REASON(error)) {
    case SSL_R_BINDER_DOES_NOT_VERIFY:
    // What the other end makes of that depends on its version of OpenSSL.
    case SSL_R_SSLV3_ALERT_ILLEGAL_PARAMETER:
    case SSL_R_TLSV1_ALERT_DECRYPT_ERROR: return "the secrets differ: the two are not of the same launch";
    case SSL_R_CERTIFICATE_VERIFY_FAILED: return "it shows a certificate, and this node has only a secret";
    case SSL_R_NO_SHARED_CIPHER:
    case SSL_R_NO_SUITABLE_SIGNATURE_ALGORITHM: return "it wants a certificate, and this node has only a secret";
    default: return "the TLS handshake failed: " + openssl_reason(error);
    }
}

std::string explain_with_certificates(unsigned long error, long verification) {
    switch (ERR_GET_REASON(error)) {
    case SSL_R_CERTIFICATE_VERIFY_FAILED:
        return std::string("its certificate is not trusted: ") + X509_verify_cert_error_string(verification);
    case SSL_R_PEER_DID_NOT_RETURN_A_CERTIFICATE: return "it shows no certificate";
    case SSL_R_SSLV3_ALERT_HANDSHAKE_FAILURE: return "it has no certificate, or none that suits this node";
    case SSL_R_TLSV1_ALERT_UNKNOWN_CA:
    case SSL_R_TLSV1_ALERT_DECRYPT_ERROR:
    case SSL_R_SSLV3_ALERT_BAD_CERTIFICATE:
    case SSL_R_SSLV3_ALERT_CERTIFICATE_EXPIRED:
    case SSL_R_SSLV3_ALERT_CERTIFICATE_UNKNOWN:
    case SSL_R_SSLV3_ALERT_UNSUPPORTED_CERTIFICATE:
        return "it does not trust this node's certificate: " + openssl_reason(error);
    default: return "the TLS handshake failed: " + openssl_reason(error);
    }
}

}  // namespace

TlsSession::TlsSession(TlsContext& context, bool is_dialer)
    : uses_certificates_(context.uses_certificates()), connection_(context.new_connection(), SSL_free) {
    SSL* const connection = connection_.get();
    if (connection == nullptr) throw std::bad_alloc();
    SSL_set_bio(connection, BIO_new(BIO_s_mem()), BIO_new(BIO_s_mem()));
    if (SSL_get_rbio(connection) == nullptr || SSL_get_wbio(connection) == nullptr) throw std::bad_alloc();
    if (!is_dialer) {
        SSL_set_accept_state(connection);
        return;
    }
    ERR_clear_error();
    const int kind = SSL_get_error(connection, SSL_connect(connection));
    if (kind != SSL_ERROR_WANT_READ) fail(kind);
    collect_sealed();
}

void TlsSession::open(std::span<const std::byte> received, ByteBuffer& plain) {
    if (failure_) return;
    SSL* const connection = connection_.get();
    // The queue of errors is the thread's, and a method may have left some there.
    ERR_clear_error();
    std::size_t count = 0;
    if (BIO_write_ex(SSL_get_rbio(connection), received.data(), received.size(), &count) != 1) throw std::bad_alloc();
    // Reading also drives the handshake.
    while (SSL_read_ex(connection, plain.prepare(record_bytes), record_bytes, &count) == 1) {
        plain.commit(count);
        has_had_data_ = true;
    }
    if (const int kind = SSL_get_error(connection, 0); kind != SSL_ERROR_WANT_READ) fail(kind);
    collect_sealed();
}

void TlsSession::seal(ByteBuffer& plain) {
    SSL* const connection = connection_.get();
    if (failure_ || plain.empty() || SSL_is_init_finished(connection) != 1) return;
    ERR_clear_error();
    for (int record = 0; record < records_per_seal && !plain.empty(); ++record) {
        const bool is_key_worn = ++records_sealed_ % records_per_key == 0;
        std::size_t count = 0;
        if ((is_key_worn && SSL_key_update(connection, SSL_KEY_UPDATE_NOT_REQUESTED) != 1) ||
            SSL_write_ex(connection, plain.bytes().data(), std::min(plain.size(), record_bytes), &count) != 1) {
            fail(SSL_ERROR_SSL);
            break;
        }
        plain.consume(count);
    }
    collect_sealed();
}

void TlsSession::collect_sealed() {
    BIO* const written = SSL_get_wbio(connection_.get());
    const std::size_t pending = BIO_ctrl_pending(written);
    std::size_t count = 0;
    if (pending != 0 && BIO_read_ex(written, sealed.prepare(pending), pending, &count) == 1) sealed.commit(count);
}

void TlsSession::fail(int kind) {
    was_closed_ = kind == SSL_ERROR_ZERO_RETURN;
    failure_ = was_closed_ ? "the connection was closed" : explain(ERR_peek_last_error());
    ERR_clear_error();
}

std::string TlsSession::explain(unsigned long error) const {
    if (has_had_data_) return "TLS failed: " + openssl_reason(error);
    return uses_certificates_ ? explain_with_certificates(error, SSL_get_verify_result(connection_.get()))
                              : explain_with_secret(error);
}

}  // namespace mosaic::detail
