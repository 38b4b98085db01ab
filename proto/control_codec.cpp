#include <algorithm>
#include <cstring>

#include "proto/codec.hpp"
#include "proto/framing.hpp"

namespace mosaic::detail {
namespace {

using FrameBuilder = schema::Frame::Builder;

capnp::Data::Reader as_data(const Token& token) {
    return {reinterpret_cast<const capnp::byte*>(token.data()), token.size()};
}

void put_place(const Place& place, schema::Place::Builder out) {
    out.setHost(place.host);
    out.setPort(place.port);
    out.setIncarnation(place.incarnation);
}

void put(const Hello& hello, FrameBuilder frame) {
    auto out = frame.initHello();
    out.setVersion(hello.terms.version);
    out.setFingerprint(hello.terms.fingerprint);
    out.setNodes(hello.terms.nodes);
    out.setExportWeight(hello.terms.export_weight);
    out.setNodeTimeout(hello.terms.node_timeout_ms);
    out.setSurvivesLoss(hello.terms.survives_loss);
    out.setFrom(hello.from);
    out.setTo(hello.to);
    out.setIncarnation(hello.incarnation);
    out.setNonce(as_data(hello.nonce));
}

void put(const Challenge& challenge, FrameBuilder frame) { frame.setChallenge(as_data(challenge.nonce)); }

void put(const Proof& proof, FrameBuilder frame) { frame.setProof(as_data(proof.proof)); }

void put(const Welcome& welcome, FrameBuilder frame) {
    auto out = frame.initWelcome();
    out.setProof(as_data(welcome.proof));
    out.setCrossed(welcome.crossed);
}

void put(const Refusal& refusal, FrameBuilder frame) { frame.setRefusal(refusal.reason); }

void put(const Join& join, FrameBuilder frame) { put_place(join.place, frame.initJoin()); }

void put(const Directory& directory, FrameBuilder frame) {
    auto out = frame.initDirectory(static_cast<unsigned>(directory.places.size()));
    for (unsigned index = 0; index < out.size(); ++index) put_place(directory.places[index], out[index]);
}

void put(const Stop& stop, FrameBuilder frame) {
    auto out = frame.initStop();
    out.setStatus(stop.status);
    out.setReason(stop.reason);
}

void put(const End& end, FrameBuilder frame) { frame.setEnd(end.status); }

void put(const Report& report, FrameBuilder frame) {
    frame.setReport(kj::arrayPtr(report.figures.data(), report.figures.size()));
}

void put(const Heartbeat& /*heartbeat*/, FrameBuilder frame) { frame.setHeartbeat(); }

void put(const Suspicion& suspicion, FrameBuilder frame) {
    auto out = frame.initSuspicion();
    out.setSuspect(suspicion.suspect);
    out.setReason(suspicion.reason);
}

void put(const Expulsion& expulsion, FrameBuilder frame) { frame.setExpulsion(expulsion.reason); }

Token get_token(capnp::Data::Reader data) {
    Token token{};
    if (data.size() != token.size()) throw ProtocolError("a nonce or proof is not 32 bytes long");
    std::memcpy(token.data(), data.begin(), token.size());
    return token;
}

/// A peer's text may be printed, so it is cut short and loses its control characters.
std::string get_text(capnp::Text::Reader text) {
    constexpr std::size_t longest = 1000;
    std::string plain(text.begin(), std::min(text.size(), longest));
    std::ranges::replace_if(plain, [](unsigned char byte) { return byte < ' ' || byte == 0x7f; }, '?');
    return plain;
}

Place get_place(schema::Place::Reader in) { return {get_text(in.getHost()), in.getPort(), in.getIncarnation()}; }

Hello get_hello(schema::Hello::Reader in) {
    Hello hello;
    hello.terms.version = in.getVersion();
    // Another version's other fields may mean anything, and it is refused for its version.
    if (hello.terms.version != protocol_version) return hello;
    return {{protocol_version, get_text(in.getFingerprint()), in.getNodes(), in.getExportWeight(), in.getNodeTimeout(),
             in.getSurvivesLoss()},
            in.getFrom(),
            in.getTo(),
            in.getIncarnation(),
            get_token(in.getNonce())};
}

std::optional<Control> get_control(schema::Frame::Reader in) {
    switch (in.which()) {
    case schema::Frame::BATCH: return std::nullopt;
    case schema::Frame::HELLO: return get_hello(in.getHello());
    case schema::Frame::CHALLENGE: return Challenge{get_token(in.getChallenge())};
    case schema::Frame::PROOF: return Proof{get_token(in.getProof())};
    case schema::Frame::WELCOME: {
        const auto welcome = in.getWelcome();
        return Welcome{get_token(welcome.getProof()), welcome.getCrossed()};
    }
    case schema::Frame::REFUSAL: return Refusal{get_text(in.getRefusal())};
    case schema::Frame::JOIN: return Join{get_place(in.getJoin())};
    case schema::Frame::DIRECTORY: {
        Directory directory;
        for (const auto place : in.getDirectory()) directory.places.push_back(get_place(place));
        return directory;
    }
    case schema::Frame::STOP: {
        const auto stop = in.getStop();
        return Stop{stop.getStatus(), get_text(stop.getReason())};
    }
    case schema::Frame::END: return End{in.getEnd()};
    case schema::Frame::REPORT: {
        Report report;
        for (const std::uint64_t figure : in.getReport()) report.figures.push_back(figure);
        return report;
    }
    case schema::Frame::HEARTBEAT: return Heartbeat{};
    case schema::Frame::SUSPICION: {
        const auto suspicion = in.getSuspicion();
        return Suspicion{suspicion.getSuspect(), get_text(suspicion.getReason())};
    }
    case schema::Frame::EXPULSION: return Expulsion{get_text(in.getExpulsion())};
    }
    throw ProtocolError("a frame is of an unknown kind");
}

/// Whether the root follows its pointer, as in all frames that mosaic writes, and its union holds a batch. This spares
/// most frames a reader; `BatchReader` checks them in their turn.
bool is_plainly_a_batch(std::span<const std::byte> frame) noexcept {
    struct Start {
        FrameHeader header;
        std::uint32_t kind_and_offset;
        std::uint16_t data_words;
        std::uint16_t pointers;
        std::uint16_t which;
    } start{};
    if (frame.size() < sizeof start) return false;
    std::memcpy(&start, frame.data(), sizeof start);
    return start.kind_and_offset == 0 && start.data_words != 0 && start.which == schema::Frame::BATCH;
}

}  // namespace

void write_frame(const Control& control, ByteBuffer& output) {
    constexpr unsigned first_segment_words = 64;
    capnp::MallocMessageBuilder scattered(first_segment_words);
    const FrameBuilder root = scattered.initRoot<schema::Frame>();
    std::visit([&](const auto& content) { put(content, root); }, control);

    const std::size_t words = root.totalSize().wordCount + 1;
    std::vector<capnp::word> segment(words);
    capnp::copyToUnchecked(root.asReader(), kj::arrayPtr(segment.data(), words));
    const FrameHeader header{0, static_cast<std::uint32_t>(words)};
    output.append(std::as_bytes(std::span(&header, 1)));
    output.append(std::as_bytes(std::span(segment)));
}

std::optional<Control> read_control(std::span<const std::byte> frame) {
    if (is_plainly_a_batch(frame)) return std::nullopt;
    return read_root(frame, get_control);
}

}  // namespace mosaic::detail
