#include "node/command/rendezvous.hpp"

#include <fmt/format.h>
#include <netinet/in.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>

#include "node/settings/options.hpp"

namespace mosaic::detail::command {
namespace {

constexpr std::size_t secret_bytes = 32;

Descriptor make_secret() {
    constexpr std::string_view action = "make the cluster's secret";
    std::array<unsigned char, secret_bytes> secret{};
    checked(::getentropy(secret.data(), secret.size()), action);
    Descriptor file(checked(::memfd_create("mosaic-secret", MFD_CLOEXEC), action));
    if (!write_all(file.number(), fmt::format("{:02x}", fmt::join(secret, "")))) throw_errno(action);
    return file;
}

}  // namespace

Rendezvous::Rendezvous() : secret_(make_secret()) {
    constexpr std::string_view action = "listen on 127.0.0.1";
    listener_ = Descriptor(checked(::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0), action));
    sockaddr_in address{};
    address.sin_family = AF_INET;
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    socklen_t length = sizeof address;
    checked(::bind(listener_.number(), reinterpret_cast<const sockaddr*>(&address), length), action);
    checked(::listen(listener_.number(), max_nodes), action);
    checked(::getsockname(listener_.number(), reinterpret_cast<sockaddr*>(&address), &length), action);
    address_ = fmt::format("127.0.0.1:{}", ntohs(address.sin_port));
}

void Rendezvous::introduce(int node, Invocation& invocation) const {
    invocation.environment[variable::coordinator] = address_;
    invocation.environment[variable::secret_file] = fmt::format("/proc/self/fd/{}", secret_.number());
    invocation.kept_descriptors.push_back(secret_.number());
    if (node != 0) return;
    invocation.environment[variable::listener_descriptor] = std::to_string(listener_.number());
    invocation.kept_descriptors.push_back(listener_.number());
}

}  // namespace mosaic::detail::command
