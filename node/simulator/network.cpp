#include "node/simulator/network.hpp"

#include <algorithm>
#include <cstring>
#include <string>
#include <utility>

namespace mosaic::detail {
namespace {

using namespace std::chrono_literals;

/// Well under the mesh's timeouts, which a simulation is not meant to reach.
constexpr Duration slowest_network = 50ms;
constexpr const char* simulated_host = "simulated";

}  // namespace

class Network::Port final : public Transport {
public:
    Port(Network& network, NodeId node) : network_(network), node_(node) {}

    std::shared_ptr<Wire> dial(const Place& place) override {
        return network_.dial(node_, static_cast<NodeId>(place.port - 1));
    }

    [[nodiscard]] std::uint16_t listening_port() const override { return place_of(node_).port; }

    Token random_token() override {
        Token token{};
        for (std::size_t offset = 0; offset < token.size(); offset += sizeof(std::uint64_t)) {
            const std::uint64_t word = network_.chance_.next();
            std::memcpy(&token[offset], &word, sizeof word);
        }
        return token;
    }

private:
    Network& network_;
    NodeId node_;
};

class Network::End final : public Wire {
public:
    End(Network& network, NodeId node)
        : network_(network), node_(node), delay_(network.chance_.scale(network.longest_delay_)) {}

    void join(End& other) noexcept {
        other_ = &other;
        other.other_ = this;
    }

    /// Has `arrival` happen at the other end, after all that this end sent before.
    void travel(std::function<void()> arrival) {
        last_arrival_ = std::max(last_arrival_, network_.timeline_.now() + network_.chance_.up_to(delay_));
        network_.timeline_.schedule(last_arrival_, std::move(arrival));
    }

    void flush() override {
        if (closed_) return;
        Chance& chance = network_.chance_;
        std::size_t left = output.size();
        in_transit_.append(output.bytes());
        output.clear();
        while (left != 0) {
            const std::size_t piece = chance.one_in(network_.cutting_odds_) ? chance.scale(left) : left;
            left -= piece;
            travel([this, piece] {
                other_->take(in_transit_.bytes().first(piece));
                in_transit_.consume(piece);
            });
        }
    }

    void close() override {
        if (std::exchange(closed_, true)) return;
        travel([this] { other_->sever(accepted_ ? "the connection was closed" : "connection refused"); });
    }

    [[nodiscard]] std::string remote_host() const override { return simulated_host; }

    void refuse() {
        accepted_ = false;
        close();
    }

private:
    void take(std::span<const std::byte> bytes) {
        network_.timeline_.record((bytes.size() << 16U) | node_);
        if (closed_) return;
        input.append(bytes);
        notify();
    }

    void sever(const char* reason) {
        if (closed_) return;
        broken = reason;
        notify();
    }

    void notify() {
        network_.transport_of(node_).events->on_activity(*this);
        network_.wake_(node_);
    }

    Network& network_;
    NodeId node_;
    Duration delay_;
    End* other_ = nullptr;
    ByteBuffer in_transit_;
    Instant last_arrival_{};
    bool closed_ = false;
    bool accepted_ = true;
};

Network::Network(Timeline& timeline, Chance& chance, NodeId nodes, std::function<void(NodeId)> wake)
    : timeline_(timeline),
      chance_(chance),
      wake_(std::move(wake)),
      longest_delay_(chance.scale(slowest_network / 1000) * 1000),
      cutting_odds_(1 + chance.scale(32)) {
    for (NodeId node = 0; node < nodes; ++node) ports_.push_back(std::make_unique<Port>(*this, node));
}

Network::~Network() = default;

Transport& Network::transport_of(NodeId node) { return *ports_[node]; }

Place Network::place_of(NodeId node) { return {simulated_host, static_cast<std::uint16_t>(node + 1), 0}; }

std::shared_ptr<Wire> Network::dial(NodeId from, NodeId to) {
    const std::shared_ptr<End> near = ends_.emplace_back(std::make_shared<End>(*this, from));
    const std::shared_ptr<End> far = ends_.emplace_back(std::make_shared<End>(*this, to));
    near->join(*far);
    near->travel([this, far, to] {
        WireEvents* const listener = transport_of(to).events;
        if (listener == nullptr) return far->refuse();
        listener->on_accepted(far);
        wake_(to);
    });
    return near;
}

}  // namespace mosaic::detail
