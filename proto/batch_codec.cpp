#include <algorithm>
#include <cstring>
#include <vector>

#include "proto/codec.hpp"
#include "proto/framing.hpp"

namespace mosaic::detail {
namespace {

using ItemBuilder = schema::Item::Builder;

void put_target(const Target& target, ItemBuilder out) {
    out.setKey(target.key);
    out.setOrigin(target.origin);
}

template <class Builder>
void put_call(const Call& call, Builder out) {
    out.setMethod(call.method);
    out.setPriority(call.priority);
    out.setBytes(call.load.bytes);
    out.setIds(call.load.ids);
}

void put(const Send& send, ItemBuilder out) {
    put_target(send.target, out);
    put_call(send.call, out.initSend());
}

void put(const Create& create, ItemBuilder out) {
    out.setKey(create.key);
    auto group = out.initCreate();
    put_call(create.call, group);
    group.setAnywhere(create.anywhere);
}

void put(const Open& open, ItemBuilder out) {
    out.setKey(open.key);
    out.setOpen();
}

void put(const Response& response, ItemBuilder out) {
    auto group = out.initResponse();
    group.setTicket(response.ticket);
    group.setBytes(response.load.bytes);
    group.setIds(response.load.ids);
    group.setFailed(response.failed);
}

void put(const Inquiry& inquiry, ItemBuilder out) {
    auto group = out.initInquiry();
    group.setTicket(inquiry.ticket);
    group.setQuestion(static_cast<schema::Question>(inquiry.question));
}

void put(const Finding& finding, ItemBuilder out) {
    auto group = out.initFinding();
    group.setTicket(finding.ticket);
    group.setValue(finding.value);
}

void put(const Pressure& pressure, ItemBuilder out) {
    auto group = out.initPressure();
    group.setArrived(pressure.arrived);
    group.setBacklog(pressure.backlog);
}

void put(const Connect& connect, ItemBuilder out) {
    put_target(connect.stream, out);
    out.setConnect();
}

void put(const Probe& probe, ItemBuilder out) {
    put_target(probe.target, out);
    auto group = out.initProbe();
    group.setTicket(probe.ticket);
    group.setAsker(probe.asker);
}

void put(const Answer& answer, ItemBuilder out) { out.setAnswer(answer.ticket); }

void put(const Release& release, ItemBuilder out) {
    put_target(release.target, out);
    out.setRelease(release.weight);
}

void put(const Acquire& acquire, ItemBuilder out) {
    put_target(acquire.target, out);
    out.setAcquire();
}

void put(const Grant& grant, ItemBuilder out) {
    put_target(grant.target, out);
    out.setGrant();
}

void put(const Held& held, ItemBuilder out) {
    put_target(held.target, out);
    out.setHeld();
}

void put(const Poll& poll, ItemBuilder out) { out.setPoll(static_cast<schema::Task>(poll.task)); }

void put(const Tally& tally, ItemBuilder out) {
    auto group = out.initTally();
    group.setSent(tally.sent);
    group.setReceived(tally.received);
    group.setChanges(tally.changes);
    group.setAwaiting(tally.awaiting);
    group.setFailed(tally.failed);
    group.setHeldUp(tally.held_up);
}

void put(const Remains& remains, ItemBuilder out) { out.setRemains(remains.bytes); }

void put(const Chase& chase, ItemBuilder out) {
    out.setKey(chase.key);
    out.setOrigin(chase.stream_origin);
    auto group = out.initChase();
    group.setWait(chase.wait);
    group.setSerial(chase.serial);
    group.setHops(chase.hops);
    group.setStarter(chase.origin);
    group.setIsForStream(chase.is_for_stream);
    group.setPurpose(static_cast<schema::Purpose>(chase.purpose));
}

void put(const Signal& signal, ItemBuilder out) {
    auto group = out.initSignal();
    group.setRound(signal.round);
    group.setCue(static_cast<schema::Cue>(signal.cue));
}

void put(const Shade& shade, ItemBuilder out) {
    put_target(shade.target, out);
    out.setShade();
}

void put(const Lost& lost, ItemBuilder out) {
    auto group = out.initLost();
    group.setSweptRound(lost.swept_round);
    group.setNode(lost.node);
}

void put(const Claim& claim, ItemBuilder out) {
    put_target(claim.target, out);
    out.setClaim(claim.weight);
}

void put(const Claimed& /*claimed*/, ItemBuilder out) { out.setClaimed(); }

void put(const Custody& custody, ItemBuilder out) {
    put_target(custody.stream, out);
    auto group = out.initCustody();
    group.setTicket(custody.ticket);
    group.setHolder(custody.holder);
    group.setBegins(custody.begins);
}

void put(const WatchMoved& moved, ItemBuilder out) {
    put_target(moved.watcher, out);
    auto group = out.initWatchMoved();
    group.setNumber(moved.number);
    group.setKey(moved.watched.key);
    group.setOrigin(moved.watched.origin);
    group.setHome(moved.home);
    group.setIsActor(moved.is_actor);
}

void put(const WatchEnded& ended, ItemBuilder out) {
    put_target(ended.watcher, out);
    auto group = out.initWatchEnded();
    group.setNumber(ended.number);
    group.setIsNotice(ended.is_notice);
}

void put(const WireId& id, schema::Id::Builder out) {
    out.setKey(id.name.key);
    out.setHome(id.name.home);
    out.setOrigin(id.name.origin);
    out.setIsActor(id.is_actor);
    out.setWeight(id.weight);
    out.setPin(id.pin);
}

template <class Reader>
Call get_call(Reader in) {
    return {in.getMethod(), in.getPriority(), {in.getBytes(), in.getIds()}};
}

Item get_item(schema::Item::Reader in) {
    const Target target{in.getKey(), in.getOrigin()};
    switch (in.which()) {
    case schema::Item::SEND: return Send{target, get_call(in.getSend())};
    case schema::Item::CREATE: return Create{target.key, get_call(in.getCreate()), in.getCreate().getAnywhere()};
    case schema::Item::OPEN: return Open{target.key};
    case schema::Item::RESPONSE: {
        const auto response = in.getResponse();
        return Response{response.getTicket(), {response.getBytes(), response.getIds()}, response.getFailed()};
    }
    case schema::Item::INQUIRY:
        if (in.getInquiry().getQuestion() > schema::Question::SETTLE) throw ProtocolError("a question is unknown");
        return Inquiry{in.getInquiry().getTicket(), static_cast<Question>(in.getInquiry().getQuestion())};
    case schema::Item::FINDING: return Finding{in.getFinding().getTicket(), in.getFinding().getValue()};
    case schema::Item::PRESSURE: return Pressure{in.getPressure().getArrived(), in.getPressure().getBacklog()};
    case schema::Item::CONNECT: return Connect{target};
    case schema::Item::PROBE: return Probe{target, in.getProbe().getTicket(), in.getProbe().getAsker()};
    case schema::Item::ANSWER: return Answer{in.getAnswer()};
    case schema::Item::RELEASE: return Release{target, in.getRelease()};
    case schema::Item::ACQUIRE: return Acquire{target};
    case schema::Item::GRANT: return Grant{target};
    case schema::Item::HELD: return Held{target};
    case schema::Item::POLL:
        if (in.getPoll() > schema::Task::REPORT_LEAKS) throw ProtocolError("a poll has an unknown task");
        return Poll{static_cast<Task>(in.getPoll())};
    case schema::Item::TALLY: {
        const auto tally = in.getTally();
        return Tally{tally.getSent(),   tally.getReceived(), tally.getChanges(),
                     tally.getFailed(), tally.getAwaiting(), tally.getHeldUp()};
    }
    case schema::Item::REMAINS: return Remains{in.getRemains()};
    case schema::Item::CHASE: {
        const auto chase = in.getChase();
        if (chase.getPurpose() > schema::Purpose::REPORT) throw ProtocolError("a chase has an unknown purpose");
        return Chase{target.key,
                     chase.getWait(),
                     chase.getSerial(),
                     chase.getHops(),
                     chase.getStarter(),
                     target.origin,
                     chase.getIsForStream(),
                     static_cast<Chase::Purpose>(chase.getPurpose())};
    }
    case schema::Item::SIGNAL:
        if (in.getSignal().getCue() > schema::Cue::FAILED) throw ProtocolError("a trace's cue is unknown");
        return Signal{static_cast<Cue>(in.getSignal().getCue()), in.getSignal().getRound()};
    case schema::Item::SHADE: return Shade{target};
    case schema::Item::LOST: return Lost{in.getLost().getNode(), in.getLost().getSweptRound()};
    case schema::Item::CLAIM: return Claim{target, in.getClaim()};
    case schema::Item::CLAIMED: return Claimed{};
    case schema::Item::CUSTODY:
        return Custody{target, in.getCustody().getTicket(), in.getCustody().getHolder(), in.getCustody().getBegins()};
    case schema::Item::WATCH_MOVED: {
        const auto moved = in.getWatchMoved();
        return WatchMoved{
            target, moved.getNumber(), {moved.getKey(), moved.getOrigin()}, moved.getHome(), moved.getIsActor()};
    }
    case schema::Item::WATCH_ENDED:
        return WatchEnded{target, in.getWatchEnded().getNumber(), in.getWatchEnded().getIsNotice()};
    }
    throw ProtocolError("an item is of an unknown kind");
}

/// Builds the frame where it is to be sent from.
void write_one_frame(const BatchView& batch, ByteBuffer& output) {
    const std::size_t root_pointer_and_list_tags = batch.ids.empty() ? 2 : 3;
    const std::size_t struct_words = root_pointer_and_list_tags + capnp::sizeInWords<schema::Frame>() +
                                     capnp::sizeInWords<schema::Batch>() +
                                     (batch.items.size() * capnp::sizeInWords<schema::Item>()) +
                                     (batch.ids.size() * capnp::sizeInWords<schema::Id>());
    const std::size_t words = struct_words + words_for(batch.bytes.size());
    const std::size_t size = sizeof(FrameHeader) + (words * word_bytes);
    std::byte* const start = output.prepare(size);
    const FrameHeader header{0, static_cast<std::uint32_t>(words)};
    std::memcpy(start, &header, sizeof header);

    // The builder wants zeroes, but the bytes come last and overwrite all except their padding.
    std::byte* const body = start + sizeof header;
    std::memset(body, 0, struct_words * word_bytes);
    std::memset(body + ((words - 1) * word_bytes), 0, word_bytes);
    capnp::FlatMessageBuilder builder(kj::arrayPtr(reinterpret_cast<capnp::word*>(body), words));
    auto root = builder.initRoot<schema::Frame>().initBatch();
    auto items = root.initItems(static_cast<unsigned>(batch.items.size()));
    for (unsigned index = 0; index < items.size(); ++index) {
        std::visit([&](const auto& item) { put(item, items[index]); }, batch.items[index]);
    }
    if (!batch.ids.empty()) {
        auto ids = root.initIds(static_cast<unsigned>(batch.ids.size()));
        for (unsigned index = 0; index < ids.size(); ++index) put(batch.ids[index], ids[index]);
    }
    if (!batch.bytes.empty()) {
        std::memcpy(root.initBytes(static_cast<unsigned>(batch.bytes.size())).begin(), batch.bytes.data(),
                    batch.bytes.size());
    }
    output.commit(size);
}

}  // namespace

void write_frames(BatchView batch, ByteBuffer& output, const FrameLimits& limits) {
    // How much of the first item's load has gone ahead of it.
    std::size_t bytes_ahead = 0;
    std::size_t ids_ahead = 0;
    while (!batch.items.empty()) {
        std::size_t items = 0;
        std::size_t ids = 0;
        std::size_t bytes = 0;
        for (; items < std::min(batch.items.size(), limits.items); ++items) {
            const Load load = load_of(batch.items[items]);
            const std::size_t more_bytes = load.bytes - bytes_ahead;
            const std::size_t more_ids = load.ids - ids_ahead;
            if (bytes + more_bytes > limits.bytes || ids + more_ids > limits.ids) {
                if (items != 0) break;
                bytes = std::min(more_bytes, limits.bytes);
                ids = std::min(more_ids, limits.ids);
                bytes_ahead += bytes;
                ids_ahead += ids;
                break;
            }
            bytes += more_bytes;
            ids += more_ids;
            bytes_ahead = ids_ahead = 0;
        }
        write_one_frame({batch.items.first(items), batch.ids.first(ids), batch.bytes.first(bytes)}, output);
        batch = {batch.items.subspan(items), batch.ids.subspan(ids), batch.bytes.subspan(bytes)};
    }
}

BatchView BatchReader::read(std::span<const std::byte> frame) {
    return read_root(frame, [&](schema::Frame::Reader root) -> BatchView {
        if (!root.isBatch()) return {};
        const auto batch = root.getBatch();
        const auto items = batch.getItems();
        const auto ids = batch.hasIds() ? batch.getIds() : capnp::List<schema::Id>::Reader();
        const auto bytes = batch.getBytes();
        // Cap'n Proto would let a list of empty or tiny elements stand for a list of structs.
        const std::size_t least_words = (std::size_t{items.size()} * capnp::sizeInWords<schema::Item>()) +
                                        (std::size_t{ids.size()} * capnp::sizeInWords<schema::Id>());
        if (least_words * word_bytes > frame.size()) throw ProtocolError("a frame lists more than it has room for");
        items_.clear();
        for (const auto item : items) items_.push_back(get_item(item));
        ids_.clear();
        for (const auto id : ids) {
            ids_.push_back({{id.getKey(), id.getHome(), id.getOrigin()}, id.getPin(), id.getWeight(), id.getIsActor()});
        }
        return {items_, ids_, std::as_bytes(std::span(bytes.begin(), bytes.size()))};
    });
}

}  // namespace mosaic::detail
