#include "tests/fuzz/impostor.hpp"

#include <array>
#include <vector>

namespace mosaic::detail {
namespace {

/// A letter of a shape is an ID, a bool, a 32-bit number, a string, a count of 1, or a reply's address.
struct Signature {
    std::string_view method;
    std::string_view shape;
};

constexpr auto signatures = std::to_array<Signature>({
    {"Subject", "s"},
    {"note", "bs"},
    {"keep", "i"},
    {"forget", ""},
    {"nest", "1s1bi1i"},
    {"pass", "ii"},
    {"tie", "ii"},
    {"offer", "i"},
    {"spawn", ""},
    {"census", ""},
    {"sweep", ""},
    {"watch", "i"},
    {"down", "is"},
    {"crash", ""},
});
constexpr auto outcome_shapes = std::to_array<std::string_view>({"n", "ss", "i", ""});

}  // namespace

void Impostor::act() {
    peer_ = choices_.flag() ? rig_.other() : Rig::guest;
    payload_ = {};
    if (choices_.rarely()) return rig_.send(*rig_.links[peer_], pick_control());
    switch (choices_.below(8)) {
    case 0: return send(make_item(choices_.below(item_kinds), *this));
    case 1: return answer_node();
    case 2:
        rig_.node.pace.force_copy = choices_.flag();
        rig_.node.pace.force_trace = choices_.flag();
        rig_.wait(std::chrono::milliseconds(10 * choices_.below(256)));
        rig_.node.pace = {};
        return;
    default: return send(fill_fields<Send>(*this));
    }
}

void Impostor::send(const Item& item) {
    while (payload_.ids.size() < load_of(item).ids) payload_.add(pick_id());
    rig_.send(peer_, item, payload_, choices_.below(8) == 1 ? FrameLimits{1, 1, 3} : FrameLimits{});
}

/// Tickets and totals are hard to guess, so these answers are taken from what the node has sent.
void Impostor::answer_node() {
    std::vector<Item>& asked = rig_.links[peer_]->items;
    if (asked.empty()) return;
    const auto place = asked.begin() + choices_.below(asked.size());
    const Item item = *place;
    asked.erase(place);
    if (const auto* const acquire = std::get_if<Acquire>(&item)) return send(Grant{acquire->target});
    if (const auto* const probe = std::get_if<Probe>(&item)) return send(Answer{probe->ticket});
    if (const auto* const inquiry = std::get_if<Inquiry>(&item)) {
        return send(Finding{inquiry->ticket, choices_.below(2)});
    }
    if (!is_one_of<Poll>(item)) return;
    if (peer_ != Rig::guest) return send(Tally{});
    send(Tally{rig_.node.inbox.work_received(), rig_.node.transmitter.work_sent()});
}

Control Impostor::pick_control() {
    switch (choices_.below(6)) {
    case 0: return Stop{choices_.number<int>(), "asked to"};
    case 1: return End{choices_.number<int>()};
    case 2: return Report{std::vector<std::uint64_t>(choices_.flag() ? rig_.node.snapshot().size() : 1)};
    case 3: return Join{{"memory", choices_.below(2), 0}};
    case 4: return Directory{std::vector<Place>(choices_.below(5))};
    default: return Refusal{"asked to"};
    }
}

const Header& Impostor::pick_header() {
    std::vector<const Header*> headers;
    rig_.node.headers.for_each([&](const Header& header) {
        if (header.counter >= weight_unit) headers.push_back(&header);
    });
    if (headers.empty() || choices_.rarely()) return *IdAccess::header(rig_.bystander);
    return *headers[choices_.below(headers.size())];
}

Target Impostor::pick(As<Target>) {
    if (choices_.below(32) == 31) return fill_fields<Target>(*this);
    return target_of(pick_header());
}

std::uint64_t Impostor::pick(As<std::uint64_t>) {
    if (choices_.rarely()) return choices_.number<std::uint64_t>();
    switch (choices_.below(4)) {
    case 0: return rig_.node.options.export_weight;
    case 1: return stream_key_bit | choices_.below(4);
    default: return choices_.below(4);
    }
}

WireId Impostor::pick_id() {
    if (choices_.rarely()) {
        const Name name = fill_fields<Name>(*this);
        return {name, choices_.below(2), choices_.below(4), choices_.flag()};
    }
    const std::uint8_t sort = choices_.below(16);
    if (sort == 15) return {};
    if (sort >= 10) {
        const Header& header = pick_header();
        return {header.name(), 0, 0, header.names_actor()};
    }
    const std::uint64_t key = 1U + choices_.below(4);
    const bool is_actor = key % 2 == 1;
    if (sort == 9) {
        const NodeId creator = peer_ == Rig::guest ? rig_.other() : Rig::guest;
        return {{is_actor ? key : key | stream_key_bit, rig_.node.options.id, creator}, 0, 0, is_actor};
    }
    const NodeId home = choices_.flag() ? rig_.other() : Rig::guest;
    if (sort >= 7) return {{key, home, home}, 1U + choices_.below(4), 0, is_actor};
    return {{key, home, home}, 0, choices_.flag() ? 1 : rig_.node.options.export_weight, is_actor};
}

void Impostor::add_parts(std::string_view shape) {
    for (const char part : shape) {
        if (choices_.rarely()) {
            for (const std::byte byte : choices_.bytes(choices_.below(16))) payload_.bytes.push_back(byte);
            continue;
        }
        switch (part) {
        case 'i': payload_.add(pick_id()); break;
        case 'b': payload_.add(!choices_.flag()); break;
        case 'n': payload_.add(std::uint32_t{choices_.below(256)}); break;
        case 's': payload_.add(std::string(choices_.below(40), 'x')); break;
        case '1': payload_.add(std::uint32_t{1}); break;
        default: payload_.add(std::uint64_t{1U + choices_.below(4)}); payload_.add(pick(As<NodeId>{}));
        }
    }
}

Call Impostor::pick(As<Call>) {
    Call call;
    const std::size_t choice = choices_.below(signatures.size() + 2);
    if (choice < signatures.size()) {
        call.method = method_number(signatures[choice].method);
        add_parts(signatures[choice].shape);
    } else if (choice == signatures.size()) {
        constexpr std::array requests{identify_method_index, checkpoint_method_index, fence_method_index};
        call.method = requests[choices_.below(requests.size())];
        add_parts("r");
    } else {
        call.method = monitor_method_index;
        add_parts("ib");
        payload_.add(std::uint64_t{choices_.below(4)});
        payload_.add(std::uint64_t{choices_.below(4)});
        payload_.add(NodeId{0});
        payload_.add(NodeId{0});
    }
    if (choices_.rarely()) call.method = choices_.below(32);
    call.priority =
        choices_.rarely() ? choices_.number<std::int8_t>() : static_cast<std::int8_t>(choices_.below(3) - 1);
    call.load = payload_.load();
    return call;
}

Load Impostor::pick(As<Load>) {
    add_parts(outcome_shapes[choices_.below(outcome_shapes.size())]);
    return payload_.load();
}

}  // namespace mosaic::detail
