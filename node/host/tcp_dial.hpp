#pragma once

#include <asio/ip/tcp.hpp>
#include <asio/steady_timer.hpp>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <variant>
#include <vector>

namespace mosaic::detail {

/// Makes one TCP connection to a host, by the first of its addresses that answers. Its pending handlers own it.
class TcpDial : public std::enable_shared_from_this<TcpDial> {
public:
    struct Failure {
        std::string reason;
        /// Whether the host itself said that nothing listens. A name, a route or a descriptor may yet turn up.
        bool is_certain = false;
    };
    using Outcome = std::variant<asio::ip::tcp::socket, Failure>;

    /// `done` is called from the executor, once, unless the dial is cancelled.
    TcpDial(const asio::any_io_executor& executor, std::string host, std::uint16_t port,
            std::function<void(Outcome)> done);

    /// A name is looked up on another thread.
    void start();
    void cancel();

private:
    void try_next();
    void on_connected(std::error_code error);
    void finish(Outcome outcome);

    std::string host_;
    std::uint16_t port_;
    /// Empty once it is over.
    std::function<void(Outcome)> done_;
    asio::ip::tcp::socket socket_;
    asio::steady_timer patience_;
    std::vector<asio::ip::tcp::endpoint> endpoints_;
    std::size_t tried_ = 0;
    bool was_refused_ = false;
    bool is_in_doubt_ = false;
};

}  // namespace mosaic::detail
