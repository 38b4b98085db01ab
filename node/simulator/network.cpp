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
        travel([this] {
            if (!is_cut()) other_->sever(accepted_ ? "the connection was closed" : "connection refused");
        });
    }

    [[nodiscard]] std::string remote_host() const override { return simulated_host; }

    void refuse() {
        accepted_ = false;
        close();
    }

    void break_if_between(NodeId one, NodeId other) {
        if (std::minmax(node_, other_->node_) == std::minmax(one, other)) sever("connection reset");
    }

private:
    [[nodiscard]] bool is_cut() const { return network_.is_cut(node_, other_->node_); }
    [[nodiscard]] bool is_deaf() const { return closed_ || broken || network_.is_unplugged_[node_]; }

    void take(std::span<const std::byte> bytes) {
        network_.timeline_.record((bytes.size() << 16U) | node_);
        if (is_deaf() || is_cut()) return;
        input.append(bytes);
        notify();
    }

    void sever(const char* reason) {
        if (is_deaf()) return;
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
      cutting_odds_(1 + chance.scale(32)),
      is_unplugged_(nodes) {
    for (NodeId node = 0; node < nodes; ++node) ports_.push_back(std::make_unique<Port>(*this, node));
}

Network::~Network() = default;

Transport& Network::transport_of(NodeId node) { return *ports_[node]; }

Place Network::place_of(NodeId node) { return {simulated_host, static_cast<std::uint16_t>(node + 1), 0}; }

void Network::cut(NodeId one, NodeId other, bool is_noticed) {
    const Instant when = timeline_.now() + chance_.up_to(longest_delay_);
    const Instant cut_time = cut_times_.try_emplace(std::minmax(one, other), when).first->second;
    if (!is_noticed) return;
    timeline_.schedule(std::max(cut_time, when), [this, one, other] {
        // A node that loses one wire may dial another.
        for (const std::shared_ptr<End>& end : std::vector(ends_)) end->break_if_between(one, other);
    });
}

void Network::unplug(NodeId node, bool is_noticed) {
    is_unplugged_[node] = true;
    for (std::size_t other = 0; other < ports_.size(); ++other) {
        if (other != node) cut(node, static_cast<NodeId>(other), is_noticed);
    }
}

bool Network::is_cut(NodeId one, NodeId other) const {
    const auto cut = cut_times_.find(std::minmax(one, other));
    return cut != cut_times_.end() && cut->second <= timeline_.now();
}

std::shared_ptr<Wire> Network::dial(NodeId from, NodeId to) {
    const std::shared_ptr<End> near = ends_.emplace_back(std::make_shared<End>(*this, from));
    const std::shared_ptr<End> far = ends_.emplace_back(std::make_shared<End>(*this, to));
    near->join(*far);
    near->travel([this, far, from, to] {
        if (is_cut(from, to) || is_unplugged_[to]) return far->refuse();
        WireEvents* const listener = transport_of(to).events;
        if (listener == nullptr) return far->refuse();
        listener->on_accepted(far);
        wake_(to);
    });
    return near;
}

}  // namespace mosaic::detail
