#include "node/host/secret_file.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include "node/settings/settings.hpp"

namespace mosaic::detail {
namespace {

constexpr std::size_t min_secret_bytes = 16;
constexpr std::size_t max_secret_bytes = 4096;

}  // namespace

std::string read_secret(const std::string& path) {
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rbe"), std::fclose);
    std::string secret(max_secret_bytes + 1, '\0');
    if (file) secret.resize(std::fread(secret.data(), 1, secret.size(), file.get()));
    if (!file || std::ferror(file.get()) != 0) {
        throw UsageError(
            fmt::format("MOSAIC_SECRET_FILE: cannot read '{}': {}", path, std::generic_category().message(errno)));
    }
    const bool is_too_long = secret.size() > max_secret_bytes;
    // Editors differ on how a file ends.
    secret.erase(secret.find_last_not_of("\r\n") + 1);
    if (is_too_long || secret.size() < min_secret_bytes) {
        throw UsageError(fmt::format("MOSAIC_SECRET_FILE: '{}' must hold a secret of {} to {} bytes", path,
                                     min_secret_bytes, max_secret_bytes));
    }
    return secret;
}

std::string new_secret() {
    std::array<unsigned char, 32> bytes{};
    if (::getentropy(bytes.data(), bytes.size()) != 0) {
        throw std::system_error(errno, std::generic_category(), "cannot make the cluster's secret");
    }
    return fmt::format("{:02x}", fmt::join(bytes, ""));
}

}  // namespace mosaic::detail
