#include "node/host/local_launch.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <asio/io_context.hpp>
#include <asio/local/stream_protocol.hpp>
#include <asio/read.hpp>
#include <asio/write.hpp>
#include <chrono>
#include <functional>
#include <optional>
#include <sstream>
#include <stdexcept>
#include <system_error>

#include "node/host/own_user.hpp"
#include "node/host/secret_file.hpp"
#include "runtime/background_thread.hpp"

namespace mosaic::detail {
namespace {

using Local = asio::local::stream_protocol;

constexpr const char* invited_host = "127.0.0.1";
constexpr std::chrono::milliseconds asking_interval{10};

Local::endpoint meeting_point(const std::string& launch) {
    // A socket's name is short, and a launch's need not be.
    return {'\0' + fmt::format("mosaic/{}/{:x}", ::geteuid(), std::hash<std::string>{}(launch))};
}

std::size_t digest_of(std::span<const char* const> arguments) {
    std::string joined;
    for (const char* const argument : arguments) joined.append(argument).push_back('\0');
    return std::hash<std::string>{}(joined);
}

/// Nothing if node 0 does not answer yet.
std::optional<Invitation> ask_for_invitation(const std::string& launch) {
    constexpr std::chrono::seconds longest_answer{1};
    asio::io_context io{1};
    Local::socket socket(io);
    std::string text;
    std::optional<Invitation> invitation;
    socket.async_connect(meeting_point(launch), [&](std::error_code refusal) {
        if (refusal) return;
        if (!is_own_user(socket.native_handle())) {
            throw std::runtime_error("another user holds this launch's socket; set MOSAIC_COORDINATOR");
        }
        asio::async_read(socket, asio::dynamic_buffer(text), [&](std::error_code end, std::size_t) {
            std::istringstream words(text);
            Invitation given{.coordinator = {.host = invited_host}, .secret = {}};
            words >> given.coordinator.port >> given.secret >> given.arguments_digest;
            if (end == asio::error::eof && words) invitation = std::move(given);
        });
    });
    io.run_for(longest_answer);
    return invitation;
}

}  // namespace

Invitation obtain_local_invitation(const Settings& settings, std::span<const char* const> arguments) {
    const std::size_t digest = digest_of(arguments);
    if (settings.node == 0) return {{.host = invited_host, .port = 0}, new_secret(), digest};
    const auto start = std::chrono::steady_clock::now();
    while (std::chrono::steady_clock::now() - start < settings.join_timeout) {
        if (const std::optional<Invitation> invitation = ask_for_invitation(*settings.local_launch)) {
            // Only node 0's reach `main`, so these are most likely separate tasks, whose work would be dropped.
            if (arguments.empty() || invitation->arguments_digest == digest) return *invitation;
            throw UsageError("its arguments differ from node 0's; " + advice_on_running_alone(settings));
        }
        std::this_thread::sleep_for(asking_interval);
    }
    throw std::runtime_error("the cluster cannot form: node 0 never came; " + advice_on_running_alone(settings));
}

struct Inviter::Listener {
    asio::io_context io{1};
    Local::acceptor acceptor{io};
    std::string text;

    void invite_next() {
        acceptor.async_accept([this](std::error_code error, Local::socket rank) {
            if (error) {
                // Most likely out of descriptors, which trying again at once would not cure.
                std::this_thread::sleep_for(asking_interval);
            } else if (is_own_user(rank.native_handle())) {
                // It fits the buffer of a new socket. A rank that does not get it asks again.
                asio::write(rank, asio::buffer(text), error);
            }
            invite_next();
        });
    }
};

Inviter::Inviter(const std::string& launch, std::uint16_t port, const Invitation& invitation)
    : listener_(std::make_unique<Listener>()) {
    try {
        listener_->acceptor = Local::acceptor(listener_->io, meeting_point(launch));
    } catch (const std::system_error& error) {
        throw std::runtime_error(
            fmt::format("cannot listen on this launch's socket: {}; set MOSAIC_COORDINATOR", error.code().message()));
    }
    listener_->text = fmt::format("{} {} {}", port, invitation.secret, invitation.arguments_digest);
    listener_->invite_next();
    thread_ = start_background_thread([this] { listener_->io.run(); });
}

Inviter::~Inviter() {
    listener_->io.stop();
    thread_.join();
}

}  // namespace mosaic::detail
