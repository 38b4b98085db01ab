#include "node/command/rendezvous.hpp"

#include <fmt/core.h>
#include <sys/mman.h>

#include "node/host/secret_file.hpp"
#include "node/host/sockets.hpp"
#include "node/settings/options.hpp"

namespace mosaic::detail::command {
namespace {

constexpr const char* rendezvous_host = "127.0.0.1";

Descriptor make_secret_file() {
    constexpr std::string_view action = "make the cluster's secret";
    Descriptor file(checked(::memfd_create("mosaic-secret", MFD_CLOEXEC), action));
    if (!write_all(file.number(), new_secret())) throw_errno(action);
    return file;
}

Descriptor open_listener() try { return listen_at({rendezvous_host, 0}); } catch (const std::system_error& error) {
    throw std::system_error(error.code(), fmt::format("cannot listen on {}", rendezvous_host));
}

}  // namespace

Rendezvous::Rendezvous()
    : listener_(open_listener()),
      address_(format_address({rendezvous_host, port_of(listener_)})),
      secret_(make_secret_file()) {}

void Rendezvous::share_secret(Invocation& invocation) const {
    invocation.environment[variable::secret_file] = fmt::format("/proc/self/fd/{}", secret_.number());
    invocation.kept_descriptors.push_back(secret_.number());
}

void Rendezvous::introduce(int node, Invocation& invocation) const {
    invocation.environment[variable::coordinator] = address_;
    share_secret(invocation);
    if (node != 0) return;
    invocation.environment[variable::listener_descriptor] = std::to_string(listener_.number());
    invocation.kept_descriptors.push_back(listener_.number());
}

}  // namespace mosaic::detail::command
