#include "node/host/metrics_server.hpp"

#include <fmt/core.h>
#include <kj/compat/http.h>
#include <prometheus/counter.h>
#include <prometheus/registry.h>
#include <prometheus/summary.h>
#include <prometheus/text_serializer.h>
#include <sys/socket.h>

#include <algorithm>
#include <asio/buffers_iterator.hpp>
#include <asio/generic/stream_protocol.hpp>
#include <asio/io_context.hpp>
#include <asio/posix/stream_descriptor.hpp>
#include <asio/read_until.hpp>
#include <asio/steady_timer.hpp>
#include <asio/write.hpp>
#include <cctype>
#include <cerrno>
#include <list>
#include <stdexcept>
#include <system_error>
#include <thread>
#include <utility>

#include "node/host/sockets.hpp"
#include "runtime/background_thread.hpp"

namespace mosaic::detail {
namespace {

using namespace std::chrono_literals;

/// The next connection takes the place of the one that has been quiet for longest.
constexpr std::size_t max_scrape_connections = 64;
constexpr std::size_t max_request_head_bytes = std::size_t{16} << 10U;
/// For a whole request to come, and for a whole response to be taken.
constexpr Duration scrape_patience = 30s;
constexpr Duration metrics_accept_retry = 20ms;

using InputPlace = asio::buffers_iterator<asio::const_buffers_1>;

/// A line may end without its carriage return, as when a request is typed.
std::pair<InputPlace, bool> find_end_of_head(InputPlace begin, InputPlace end) {
    for (InputPlace at = std::find(begin, end, '\n'); at != end; at = std::find(at + 1, end, '\n')) {
        const InputPlace next = at + 1 != end && at[1] == '\r' ? at + 2 : at + 1;
        if (next == end) return {at, false};
        if (*next == '\n') return {next + 1, true};
    }
    return {end, false};
}

}  // namespace

struct HttpResponse {
    std::string_view status;
    std::string body;
    bool is_last = true;
    bool omits_body = false;

    [[nodiscard]] std::string text() const {
        return fmt::format("HTTP/1.1 {}\r\nContent-Type: text/plain; charset=utf-8\r\nContent-Length: {}\r\n{}{}\r\n{}",
                           status, body.size(), status.starts_with("405") ? "Allow: GET, HEAD\r\n" : "",
                           is_last ? "Connection: close\r\n" : "", omits_body ? "" : std::string_view(body));
    }
};

/// Answers requests, and counts them as prometheus-cpp's own exposer does.
class MetricsPage {
public:
    explicit MetricsPage(std::function<std::string()> format_figures) : format_figures_(std::move(format_figures)) {}

    /// `head` ends with its empty line.
    HttpResponse respond(std::string head) {
        const std::string_view first_line = std::string_view(head).substr(0, head.find_first_of("\r\n"));
        const bool is_persistent = first_line.ends_with(" HTTP/1.1");
        // The parser wants the last header's line end, but not the empty line.
        head.resize(head.size() - (head.ends_with("\r\n") ? 2 : 1));
        kj::HttpHeaders headers(table_);
        const auto parsed = headers.tryParseRequest(kj::arrayPtr(head.data(), head.size()));
        if (!parsed.is<kj::HttpHeaders::Request>()) return {"400 Bad Request", "This is not an HTTP request.\n"};
        const auto& request = parsed.get<kj::HttpHeaders::Request>();
        const bool is_head = request.method == kj::HttpMethod::HEAD;
        if (request.method != kj::HttpMethod::GET && !is_head) return {"405 Method Not Allowed", "Use GET.\n"};

        const auto value = [&](kj::HttpHeaderId id) {
            std::string text = headers.get(id).orDefault("").cStr();
            std::ranges::transform(text, text.begin(), [](unsigned char letter) { return std::tolower(letter); });
            return text;
        };
        // A body is not read, so nothing can follow one.
        const bool is_last = !is_persistent || value(kj::HttpHeaderId::CONNECTION).find("close") != std::string::npos ||
                             !value(kj::HttpHeaderId::CONTENT_LENGTH).empty() ||
                             !value(kj::HttpHeaderId::TRANSFER_ENCODING).empty();
        std::string_view url = request.url.cStr();
        if (constexpr std::string_view scheme = "http://"; url.starts_with(scheme)) {
            url.remove_prefix(std::min(url.find('/', scheme.size()), url.size()));
        }
        const std::string_view path = url.substr(0, url.find('?'));
        if (path != "/metrics" && !path.starts_with("/metrics/")) {
            return {"404 Not Found", "The metrics are at /metrics.\n", is_last, is_head};
        }
        return {"200 OK", scrape(), is_last, is_head};
    }

private:
    std::string scrape() {
        const auto start = std::chrono::steady_clock::now();
        std::string text = prometheus::TextSerializer().Serialize(registry_.Collect()) + format_figures_();
        latencies_.Observe(static_cast<double>((std::chrono::steady_clock::now() - start) / 1us));
        bytes_.Increment(static_cast<double>(text.size()));
        scrapes_.Increment();
        return text;
    }

    prometheus::Counter& add_counter(const char* name, const char* help) {
        return prometheus::BuildCounter().Name(name).Help(help).Register(registry_).Add({});
    }

    std::function<std::string()> format_figures_;
    kj::HttpHeaderTable table_;
    prometheus::Registry registry_;
    prometheus::Counter& bytes_ = add_counter("exposer_transferred_bytes_total", "Bytes of metrics served.");
    prometheus::Counter& scrapes_ = add_counter("exposer_scrapes_total", "Scrapes served.");
    prometheus::Summary& latencies_ =
        prometheus::BuildSummary()
            .Name("exposer_request_latencies")
            .Help("Microseconds that a scrape takes.")
            .Register(registry_)
            .Add({}, prometheus::Summary::Quantiles{{0.5, 0.05}, {0.9, 0.01}, {0.99, 0.001}});
};

/// Its pending handlers own it.
class ScrapeConnection : public std::enable_shared_from_this<ScrapeConnection> {
public:
    ScrapeConnection(asio::io_context& io, Descriptor socket, MetricsPage& page)
        : socket_(io, asio::generic::stream_protocol(AF_UNSPEC, 0), socket.number()), patience_(io), page_(page) {
        socket.release();
    }

    // NOLINTBEGIN(misc-no-recursion): each call returns before its handler runs.
    void read() {
        renew_patience();
        asio::async_read_until(
            socket_, asio::dynamic_buffer(input_, max_request_head_bytes), find_end_of_head,
            [self = shared_from_this()](std::error_code error, std::size_t length) { self->on_read(error, length); });
    }

    void close() {
        std::error_code ignored;
        ignored = socket_.close(ignored);
        patience_.cancel();
    }

    [[nodiscard]] Instant deadline() const { return patience_.expiry(); }

private:
    void on_read(std::error_code error, std::size_t length) {
        if (error == asio::error::not_found) return write({"431 Request Header Fields Too Large", "At most 16 KiB.\n"});
        if (error) return close();
        write(page_.respond(input_.substr(0, length)));
        input_.erase(0, length);
    }

    void write(const HttpResponse& response) {
        renew_patience();
        output_ = response.text();
        asio::async_write(socket_, asio::buffer(output_),
                          [self = shared_from_this(), is_last = response.is_last](std::error_code error, std::size_t) {
                              if (error) return self->close();
                              is_last ? self->linger() : self->read();
                          });
    }

    /// Closing with unread input would reset the connection, and the client might lose the response.
    void linger() {
        ::shutdown(socket_.native_handle(), SHUT_WR);
        input_.resize(max_request_head_bytes);
        socket_.async_read_some(asio::buffer(input_), [self = shared_from_this()](std::error_code error, std::size_t) {
            error ? self->close() : self->linger();
        });
    }
    // NOLINTEND(misc-no-recursion)

    void renew_patience() {
        patience_.expires_after(scrape_patience);
        patience_.async_wait([self = shared_from_this()](std::error_code cancelled) {
            if (!cancelled && self->deadline() <= std::chrono::steady_clock::now()) self->close();
        });
    }

    asio::generic::stream_protocol::socket socket_;
    asio::steady_timer patience_;
    MetricsPage& page_;
    std::string input_;
    std::string output_;
};

class MetricsServer::Server {
public:
    Server(Descriptor listener, std::function<std::string()> format_figures)
        : page_(std::move(format_figures)), listener_(io_, listener.number()) {
        listener.release();
        await_connection();
        thread_ = start_background_thread([this] { run(); });
    }
    Server(const Server&) = delete;
    Server& operator=(const Server&) = delete;
    ~Server() {
        io_.stop();
        thread_.join();
    }

private:
    void run() {
        while (!io_.stopped()) {
            try {
                io_.run();
            } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): it costs one scrape, not the program.
            }
        }
    }

    // NOLINTBEGIN(misc-no-recursion): each call returns before its handler runs.
    void await_connection() {
        listener_.async_wait(asio::posix::descriptor_base::wait_read, [this](std::error_code) { accept(); });
    }

    void accept() {
        Descriptor socket(::accept4(listener_.native_handle(), nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK));
        if (!socket && errno == EAGAIN) return await_connection();
        // More may be waiting. After an error, such as a lack of descriptors, trying at once would not help.
        retry_.expires_after(socket ? Duration{} : metrics_accept_retry);
        retry_.async_wait([this](std::error_code) { accept(); });
        if (socket) admit(std::move(socket));
    }
    // NOLINTEND(misc-no-recursion)

    void admit(Descriptor socket) {
        connections_.remove_if([](const std::weak_ptr<ScrapeConnection>& each) { return each.expired(); });
        if (connections_.size() == max_scrape_connections) {
            const auto quietest = std::ranges::min_element(
                connections_, {}, [](const std::weak_ptr<ScrapeConnection>& each) { return each.lock()->deadline(); });
            quietest->lock()->close();
            connections_.erase(quietest);
        }
        const auto connection = std::make_shared<ScrapeConnection>(io_, std::move(socket), page_);
        connections_.push_back(connection);
        connection->read();
    }

    MetricsPage page_;
    asio::io_context io_{1};
    asio::posix::stream_descriptor listener_;
    asio::steady_timer retry_{io_};
    std::list<std::weak_ptr<ScrapeConnection>> connections_;
    std::thread thread_;
};

MetricsServer::MetricsServer(const Endpoint& endpoint, std::function<std::string()> format_figures) try
    : server_(std::make_unique<Server>(listen_at(endpoint), std::move(format_figures))) {
} catch (const std::runtime_error& error) {
    const auto* const cause = dynamic_cast<const std::system_error*>(&error);
    const bool is_taken = cause != nullptr && cause->code() == std::errc::address_in_use;
    throw std::runtime_error(fmt::format("cannot serve metrics on {}: {}", format_address(endpoint),
                                         is_taken ? "the port is in use" : error.what()));
}

MetricsServer::~MetricsServer() = default;

}  // namespace mosaic::detail
