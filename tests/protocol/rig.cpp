#include "tests/protocol/rig.hpp"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <stdexcept>

#include <mosaic/process.hpp>
#include <mosaic/stream.hpp>

#include "runtime/invariant.hpp"
#include "tests/protocol/subject.hpp"

namespace mosaic::detail {
namespace {

constexpr const char* rig_secret = "the rig's secret";
constexpr const char* bystander_text = "a text too long to lie inside its string";

}  // namespace

std::uint32_t method_number(std::string_view name) {
    const Program& program = linked_program();
    for (const MethodInfo* const method : program.methods) {
        if (method->class_index == no_class) continue;
        const std::string_view owner = program.classes[method->class_index]->name;
        if (owner == "Subject" && name == (method->role == Role::constructor ? owner : method->name)) {
            return method->index;
        }
    }
    throw std::invalid_argument("Subject has no method " + std::string(name));
}

Rig::Rig(NodeId here, std::uint32_t export_weight, bool check_leaks)
    : Rig({.id = here, .nodes = nodes, .export_weight = export_weight, .check_leaks = check_leaks}, no_timeout) {}

Rig::Rig(const NodeOptions& options, Duration node_timeout, Duration join_timeout)
    : node_timeout_ms_(node_timeout == no_timeout ? 0 : node_timeout / std::chrono::milliseconds(1)),
      node(linked_program(), options, *this),
      member(node, *this, {"memory", 1, 0}, rig_secret, node_timeout, {.timeout = join_timeout, .advertised = {}}) {}

Rig::~Rig() {
    const NodeScope scope(node);
    bystander = nullptr;
}

void Rig::exit(int /*status*/) { std::abort(); }

std::shared_ptr<Wire> Rig::dial(const Place& place) {
    dialled.push_back(place);
    return wires.emplace_back(std::make_shared<MemoryWire>());
}

Token Rig::random_token() {
    Token token{};
    std::memcpy(token.data(), &++tokens_made_, sizeof tokens_made_);
    return token;
}

Credentials Rig::credentials_of(NodeId peer) const {
    return {{protocol_version, node.program.fingerprint, nodes, node.options.export_weight, node_timeout_ms_,
             node.options.survives_loss},
            peer,
            0,
            rig_secret};
}

Hello Rig::hello_from(NodeId peer) {
    return {credentials_of(peer).terms, peer, node.options.id, incarnation_, random_token()};
}

MemoryWire& Rig::accept() {
    const auto wire = wires.emplace_back(std::make_shared<MemoryWire>());
    events->on_accepted(wire);
    return *wire;
}

MemoryWire& Rig::introduce(const Hello& hello, const Credentials& credentials) {
    MemoryWire& wire = accept();
    send(wire, hello);
    if (const auto* const challenge = wire.last<Challenge>()) {
        send(wire, Proof{credentials.prove(Prover::dialer, hello, challenge->nonce)});
    }
    return wire;
}

MemoryWire& Rig::link(NodeId peer) {
    if (peer != 0) return *(links[peer] = &introduce(hello_from(peer), credentials_of(peer)));
    MemoryWire& wire = *wires.front();
    const Token challenge = random_token();
    send(wire, Challenge{challenge});
    send(wire, Welcome{credentials_of(0).prove(Prover::acceptor, *wire.last<Hello>(), challenge)});
    incarnation_ = wire.last<Join>()->place.incarnation;
    return *(links[0] = &wire);
}

void Rig::form() {
    const Place place{"memory", 1, 0};
    link(other());
    link(guest);
    if (node.options.id == 0) {
        send(*links[1], Join{place});
        send(*links[guest], Join{place});
    } else {
        send(*links[0], Directory{{place, place, place}});
    }
    invariant(member.is_running(), "the rig's cluster forms");
}

void Rig::prime() {
    form();
    {
        const NodeScope scope(node);
        const auto exported = [&](const object& id) {
            node.references.export_id(IdAccess::header(id), guest);
            return target_of(*IdAccess::header(id));
        };
        node.may_send = true;
        actor = exported(mosaic::testing::new_subject("exported"));
        stream = exported(mosaic::stream<object>());
        bystander = mosaic::testing::new_subject(bystander_text);
        node.may_send = false;
    }
    const Payload text = Payload::of("created");
    send(guest, Create{1, {method_number("Subject"), 0, text.load()}}, text);
    created = {1, guest};
    call(actor, "keep", Payload::of(guest_actor(1)));
    call(actor, "keep", Payload::of(WireId{{2, guest, guest}, 0, 2, false}));
    invariant(member.is_running(), "the rig's objects are accepted");
}

void Rig::feed(MemoryWire& wire, std::span<const std::byte> bytes) {
    if (wire.is_closed) return;
    wire.heard.append(bytes);
    wire.input.append(bytes);
    events->on_activity(wire);
    settle();
}

void Rig::send(MemoryWire& wire, const Control& control) {
    ByteBuffer frame;
    write_frame(control, frame);
    feed(wire, frame.bytes());
}

void Rig::send(NodeId peer, const Item& item, const Payload& payload, const FrameLimits& limits) {
    // The writer goes by the item's load, which must therefore be there even if the payload is meant to be wrong.
    Payload whole = payload;
    whole.bytes.resize(load_of(item).bytes);
    whole.ids.resize(load_of(item).ids);
    ByteBuffer frames;
    write_frames({std::span(&item, 1), whole.ids, whole.bytes}, frames, limits);
    feed(*links[peer], frames.bytes());
}

void Rig::call(const Target& target, std::string_view method, const Payload& payload) {
    send(guest, Send{target, {method_number(method), 0, payload.load()}}, payload);
}

void Rig::hang_up(MemoryWire& wire) {
    if (wire.is_closed) return;
    wire.broken = "it hung up";
    events->on_activity(wire);
}

void Rig::wait(Duration time) {
    clock_ += time;
    member.check_deadlines(clock_);
    settle();
}

void Rig::settle() {
    constexpr int most_steps = 1000;
    for (int step = 0; step < most_steps && member.is_running(); ++step) {
        member.deliver();
        const bool has_more = member.is_running() && node.step();
        member.send_output();
        if (node.verdict) member.stop(*node.verdict);
        if (!has_more && !member.has_input()) return;
    }
}

bool Rig::bystander_is_intact() {
    const NodeScope scope(node);
    mosaic::testing::recited.clear();
    node.may_send = true;
    mosaic::testing::recite(bystander);
    node.may_send = false;
    while (node.queue.highest() != nullptr) {
        node.interrupted = false;
        node.scheduler.run(node.pace.methods);
    }
    return std::ranges::count(mosaic::testing::recited, bystander_text) != 0 &&
           IdAccess::header(bystander)->counter == 1;
}

}  // namespace mosaic::detail
