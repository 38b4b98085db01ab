#include "node/host/name_lookup.hpp"

#include <netdb.h>
#include <sys/socket.h>

#include <array>
#include <asio/posix/stream_descriptor.hpp>
#include <asio/post.hpp>
#include <cerrno>
#include <cstring>
#include <future>
#include <memory>
#include <system_error>
#include <utility>

#include "node/host/descriptor.hpp"
#include "runtime/background_thread.hpp"

namespace mosaic::detail {
namespace {

Lookup resolve_name(const std::string& host, std::uint16_t port) {
    addrinfo wanted{};
    wanted.ai_flags = AI_NUMERICSERV;
    wanted.ai_socktype = SOCK_STREAM;
    addrinfo* found = nullptr;
    const int failure = getaddrinfo(host.c_str(), std::to_string(port).c_str(), &wanted, &found);
    if (failure != 0)
        return {{}, failure == EAI_SYSTEM ? std::generic_category().message(errno) : gai_strerror(failure)};
    const std::unique_ptr<addrinfo, void (*)(addrinfo*)> addresses(found, freeaddrinfo);
    Lookup lookup;
    for (const addrinfo* address = found; address != nullptr; address = address->ai_next) {
        std::memcpy(lookup.endpoints.emplace_back().data(), address->ai_addr, address->ai_addrlen);
    }
    return lookup;
}

}  // namespace

// The thread may outlive the executor, so all that it touches of that is a socket.
void look_up(const asio::any_io_executor& executor, std::string host, std::uint16_t port,
             std::function<void(Lookup)> done) try {
    std::array<int, 2> ends{};
    if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
        throw std::system_error(errno, std::generic_category());
    }
    Descriptor ringer(ends[1]);
    const auto bell = std::make_shared<asio::posix::stream_descriptor>(executor, ends[0]);
    std::promise<Lookup> promise;
    std::future<Lookup> result = promise.get_future();
    start_background_thread([host = std::move(host), port, promise = std::move(promise),
                             ringer = std::move(ringer)]() mutable {
        promise.set_value(resolve_name(host, port));
        ::shutdown(ringer.number(), SHUT_WR);
    }).detach();
    bell->async_wait(asio::posix::descriptor_base::wait_read,
                     [bell, result = std::move(result), done](std::error_code) mutable { done(result.get()); });
} catch (const std::system_error& error) {
    asio::post(executor, [done = std::move(done), failure = error.code().message()] { done({{}, failure}); });
}

}  // namespace mosaic::detail
