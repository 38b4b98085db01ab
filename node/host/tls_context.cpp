#include "node/host/tls_context.hpp"

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/hmac.h>
#include <openssl/ssl.h>
#include <sys/stat.h>

#include <array>
#include <stdexcept>
#include <string_view>
#include <system_error>
#include <utility>

#include "node/host/print_error.hpp"

namespace mosaic::detail {
namespace {

constexpr std::string_view key_identity = "mosaic";
/// No transcript of the mesh's own handshake starts like this, so none of its proofs can be the key.
constexpr std::string_view key_label = "mosaic tls psk";
/// A pre-shared key is tied to one hash, so there is one suite. Every TLS 1.3 implementation has it.
constexpr const char* suite_name = "TLS_AES_128_GCM_SHA256";
constexpr std::array<unsigned char, 2> suite_number{0x13, 0x01};

const unsigned char* unsigned_data(std::string_view text) {
    return reinterpret_cast<const unsigned char*>(text.data());
}

void check_loaded(int result, std::string_view flag, const std::string& path) {
    if (result == 1) return;
    throw UsageError(fmt::format("{}: cannot use '{}': {}", flag, path, openssl_reason(ERR_peek_error())));
}

void load(SSL_CTX* context, const CertificateFiles& files) {
    // An authority that is named is trusted, though another may have signed it.
    X509_VERIFY_PARAM_set_flags(SSL_CTX_get0_param(context), X509_V_FLAG_PARTIAL_CHAIN);
    // OpenSSL would ask the terminal for the passphrase of an encrypted key.
    SSL_CTX_set_default_passwd_cb(context, [](char*, int, int, void*) { return -1; });
    // The key comes last, so that it is checked against the certificate.
    check_loaded(SSL_CTX_load_verify_file(context, files.authority.c_str()), "--tls-ca", files.authority);
    check_loaded(SSL_CTX_use_certificate_chain_file(context, files.certificate.c_str()), "--tls-certificate",
                 files.certificate);
    check_loaded(SSL_CTX_use_PrivateKey_file(context, files.key.c_str(), SSL_FILETYPE_PEM), "--tls-key", files.key);
    check_loaded(SSL_CTX_check_private_key(context), "--tls-key", files.key);
}

/// Changes when any of the files is written or replaced. Empty if they cannot be read again.
std::string stamp_of(const CertificateFiles& files) {
    std::string stamp;
    for (const std::string* const path : {&files.authority, &files.certificate, &files.key}) {
        struct stat status{};
        // A pipe can be read only once, and opening it again would block.
        if (::stat(path->c_str(), &status) == 0 && !S_ISREG(status.st_mode)) return {};
        stamp +=
            fmt::format("{} {} {} {} ", status.st_ino, status.st_size, status.st_ctim.tv_sec, status.st_ctim.tv_nsec);
    }
    return stamp;
}

}  // namespace

std::string openssl_reason(unsigned long error) {
    if (ERR_SYSTEM_ERROR(error)) return std::generic_category().message(ERR_GET_REASON(error));
    const char* const reason = ERR_reason_error_string(error);
    return reason != nullptr ? reason : "OpenSSL gives no reason";
}

struct TlsContext::SharedKey {
    /// The caller owns the result, which is null if OpenSSL fails.
    static SSL_SESSION* make_session(SSL* connection) {
        const std::string& secret =
            static_cast<TlsContext*>(SSL_CTX_get_app_data(SSL_get_SSL_CTX(connection)))->secret_;
        std::array<unsigned char, SHA256_DIGEST_LENGTH> key{};
        SSL_SESSION* const session = SSL_SESSION_new();
        if (session != nullptr &&
            HMAC(EVP_sha256(), secret.data(), static_cast<int>(secret.size()), unsigned_data(key_label),
                 key_label.size(), key.data(), nullptr) != nullptr &&
            SSL_SESSION_set1_master_key(session, key.data(), key.size()) == 1 &&
            SSL_SESSION_set1_id_context(session, unsigned_data(key_identity), key_identity.size()) == 1 &&
            SSL_SESSION_set_cipher(session, SSL_CIPHER_find(connection, suite_number.data())) == 1 &&
            SSL_SESSION_set_protocol_version(session, TLS1_3_VERSION) == 1) {
            return session;
        }
        SSL_SESSION_free(session);
        return nullptr;
    }

    static int offer(SSL* connection, const EVP_MD* /*hash*/, const unsigned char** identity, std::size_t* length,
                     SSL_SESSION** session) {
        *identity = unsigned_data(key_identity);
        *length = key_identity.size();
        *session = make_session(connection);
        return *session != nullptr ? 1 : 0;
    }

    static int find(SSL* connection, const unsigned char* identity, std::size_t length, SSL_SESSION** session) {
        const bool is_ours = std::string_view(reinterpret_cast<const char*>(identity), length) == key_identity;
        // Without a key the handshake fails, as there is no certificate to fall back on.
        *session = is_ours ? make_session(connection) : nullptr;
        return 1;
    }
};

TlsContext::TlsContext(TlsMode mode, const CertificateFiles& files, std::string secret)
    : mode_(mode), uses_certificates_(files.are_given()), files_(files), secret_(std::move(secret)) {
    // A method may call `std::exit` while another thread is inside OpenSSL, whose first call decides this.
    OPENSSL_init_crypto(OPENSSL_INIT_NO_ATEXIT, nullptr);
    if (!uses_certificates_) return;
    loaded_stamp_ = stamp_of(files_);
    native_ = make_native();
}

TlsContext::~TlsContext() = default;

bool TlsContext::is_required(bool on_loopback) const noexcept {
    // With certificates there may be no secret, and then nothing else would keep out other users of this host.
    return uses_certificates_ || mode_ == TlsMode::always || (mode_ == TlsMode::automatic && !on_loopback);
}

SSL* TlsContext::new_connection() {
    const std::scoped_lock lock(making_);
    if (!native_) native_ = make_native();
    if (uses_certificates_) reload_if_renewed();
    return SSL_new(native_.get());
}

void TlsContext::reload_if_renewed() {
    std::string stamp = stamp_of(files_);
    if (stamp == loaded_stamp_ || stamp.empty()) return;
    try {
        native_ = make_native();
        loaded_stamp_ = std::move(stamp);
    } catch (const UsageError& error) {
        // The files may be half replaced, and the old certificate still good.
        if (std::exchange(refused_stamp_, stamp) != stamp)
            print_error(fmt::format("{}; the earlier files stay in use", error.what()));
    }
}

TlsContext::Native TlsContext::make_native() {
    ERR_clear_error();
    Native native(SSL_CTX_new(TLS_method()), SSL_CTX_free);
    SSL_CTX* const context = native.get();
    if (context == nullptr || SSL_CTX_set_min_proto_version(context, TLS1_3_VERSION) != 1 ||
        SSL_CTX_set_ciphersuites(context, suite_name) != 1) {
        throw std::runtime_error("OpenSSL cannot set up TLS 1.3: " + openssl_reason(ERR_peek_error()));
    }
    // The system's configuration could allow a key without a Diffie-Hellman exchange, and so without forward secrecy.
    SSL_CTX_clear_options(context, SSL_OP_ALLOW_NO_DHE_KEX);
    // A link is never opened twice, so there is nothing to resume.
    SSL_CTX_set_num_tickets(context, 0);
    SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
    // The system's authorities are never loaded. So a node that has only the secret trusts no certificate at all.
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, nullptr);
    if (uses_certificates_) {
        load(context, files_);
    } else {
        SSL_CTX_set_app_data(context, this);
        // OpenSSL treats the key as a session to resume, which a verifying context does only if both bear its name.
        SSL_CTX_set_session_id_context(context, unsigned_data(key_identity), key_identity.size());
        SSL_CTX_set_psk_use_session_callback(context, SharedKey::offer);
        SSL_CTX_set_psk_find_session_callback(context, SharedKey::find);
    }
    return native;
}

}  // namespace mosaic::detail
