#include "node/observer/node_connection.hpp"

#include "node/host/sockets.hpp"
#include "runtime/inspection/wording.hpp"

namespace mosaic::detail::observer {
namespace {

constexpr const char* out_of_turn = "it does not keep to the inspection protocol";

}  // namespace

NodeConnection::NodeConnection(const Endpoint& address, TlsContext& tls, Duration patience)
    : patience_(patience),
      socket_(connect_to(address, from_now(patience))),
      channel_(socket_.number(), tls, true, max_answer_bytes) {
    Packet hello = ask({PacketKind::hello, {inspection_version}});
    if (hello.numbers.size() != 2 || hello.numbers[0] >= hello.numbers[1] || hello.numbers[1] > max_nodes) {
        throw std::runtime_error(out_of_turn);
    }
    node = hello.numbers[0];
    nodes = hello.numbers[1];
    fingerprint = std::move(hello.bytes);
}

Packet NodeConnection::ask(const Packet& request) {
    channel_.send(request, from_now(patience_));
    Packet answer = receive_unless_refused();
    if (answer.kind != request.kind) throw std::runtime_error(out_of_turn);
    return answer;
}

std::string NodeConnection::next_part_of_graph() {
    for (;;) {
        Packet part = receive_unless_refused();
        if (part.kind == PacketKind::end_of_graph) return {};
        if (part.kind != PacketKind::graph) throw std::runtime_error(out_of_turn);
        if (!part.bytes.empty()) return std::move(part.bytes);
    }
}

Packet NodeConnection::receive_unless_refused() {
    Packet packet = channel_.receive(from_now(patience_));
    if (packet.kind == PacketKind::refusal) throw std::runtime_error(printable(std::move(packet.bytes)));
    return packet;
}

}  // namespace mosaic::detail::observer
