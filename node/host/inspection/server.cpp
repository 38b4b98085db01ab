#include "node/host/inspection/server.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <limits>

#include "node/host/secret_file.hpp"
#include "node/host/sockets.hpp"
#include "runtime/background_thread.hpp"

namespace mosaic::detail {
namespace {

using namespace std::chrono_literals;

/// For connections that have yet to prove themselves. One more puts out the oldest.
constexpr std::ptrdiff_t max_strangers = 16;
constexpr Duration time_to_prove = 10s;
constexpr int max_sessions = 8;
constexpr Duration time_to_refuse = 1s;
constexpr Duration rest_after_failed_accept = 20ms;

std::string secret_for_inspection(const Settings& settings) {
    if (!settings.secret_file.empty()) return read_secret(settings.secret_file);
    if (settings.certificates.are_given()) return {};
    throw UsageError("MOSAIC_INSPECT_PORT needs MOSAIC_SECRET_FILE, a file with the secret that admits a client");
}

Descriptor listener_for_inspection(const Settings& settings) {
    if (const std::optional<int> inherited = settings.inspection_descriptor) {
        close_on_exec(*inherited);
        return Descriptor(*inherited);
    }
    const int port = settings.inspection_port.value() + settings.node;
    if (port > std::numeric_limits<std::uint16_t>::max()) {
        throw UsageError(
            fmt::format("MOSAIC_INSPECT_PORT: this node would need port {}, and the highest is 65535", port));
    }
    const Endpoint endpoint{settings.inspection_host, static_cast<std::uint16_t>(port)};
    try {
        return listen_at(endpoint);
    } catch (const std::runtime_error& error) {
        throw std::runtime_error(
            fmt::format("cannot serve inspection on {}: {}", format_address(endpoint), error.what()));
    }
}

}  // namespace

bool InspectionServer::is_wanted(const Settings& settings) noexcept {
    if (settings.refuses_inspection) return false;
    if (!settings.inspection_descriptor) return settings.inspection_port.has_value();
    // A program that another one starts inherits the variable without the socket.
    int is_listening = 0;
    socklen_t size = sizeof is_listening;
    getsockopt(*settings.inspection_descriptor, SOL_SOCKET, SO_ACCEPTCONN, &is_listening, &size);
    return is_listening != 0;
}

InspectionServer::InspectionServer(const Settings& settings, Node& node, Errands& errands,
                                   std::function<std::string()> figures)
    : inspected_{node, errands, std::move(figures)},
      tls_(inspection_tls(secret_for_inspection(settings), settings.certificates)),
      listener_(listener_for_inspection(settings)) {}

InspectionServer::~InspectionServer() {
    if (!acceptor_.joinable()) return;
    is_stopping_ = true;
    shutdown(listener_.number(), SHUT_RDWR);
    acceptor_.join();
}

bool InspectionServer::start() try {
    fcntl(listener_.number(), F_SETFL, O_NONBLOCK);
    acceptor_ = start_background_thread([this] { accept_until_stopped(); });
    return true;
} catch (const std::system_error&) {
    return false;
}

void InspectionServer::accept_until_stopped() {
    while (wait_for_descriptor(listener_.number(), POLLIN, never) && !is_stopping_) {
        try {
            Descriptor socket(accept4(listener_.number(), nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK));
            if (!socket) throw std::system_error(errno, std::generic_category());
            welcome(std::move(socket));
        } catch (const std::exception&) {
            // Out of descriptors, threads or memory, which the program needs more than a client does.
            std::this_thread::sleep_for(rest_after_failed_accept);
        }
    }
    while (!visitors_.empty()) dismiss(visitors_.begin());
}

void InspectionServer::welcome(Descriptor socket) {
    for (auto visitor = visitors_.begin(); visitor != visitors_.end();) {
        const auto current = visitor++;
        if (current->standing == Standing::gone) dismiss(current);
    }
    const auto is_stranger = [](const Visitor& visitor) { return visitor.standing == Standing::stranger; };
    const auto oldest = std::ranges::find_if(visitors_, is_stranger);
    if (std::count_if(oldest, visitors_.end(), is_stranger) >= max_strangers) dismiss(oldest);

    std::list<Visitor> newcomer(1);
    Visitor& visitor = newcomer.front();
    visitor.socket = std::move(socket);
    visitor.thread = std::thread([this, &visitor] {
        serve(visitor);
        shutdown(visitor.socket.number(), SHUT_RDWR);
        visitor.standing = Standing::gone;
    });
    visitors_.splice(visitors_.end(), newcomer);
}

void InspectionServer::dismiss(std::list<Visitor>::iterator visitor) {
    shutdown(visitor->socket.number(), SHUT_RDWR);
    visitor->thread.join();
    visitors_.erase(visitor);
}

void InspectionServer::serve(Visitor& visitor) try {
    Channel channel(visitor.socket.number(), tls_, false, max_request_bytes);
    const Packet hello = channel.receive(from_now(time_to_prove));
    visitor.standing = Standing::admitted;
    try {
        if (++sessions_ > max_sessions)
            throw std::runtime_error(fmt::format("it has {} clients already", max_sessions));
        serve_session(inspected_, channel, hello);
    } catch (const std::exception& cause) {
        --sessions_;
        channel.send({PacketKind::refusal, {}, cause.what()}, from_now(time_to_refuse));
    }
} catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): a stranger, or a client that has gone.
}

}  // namespace mosaic::detail
