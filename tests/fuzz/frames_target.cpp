// Whatever comes over a wire, a node stays sound, and closes no link without a reason.
#include <string>

#include "tests/fuzz/impostor.hpp"
#include "tests/fuzz/scene.hpp"
#include "tests/fuzz/target.hpp"
#include "tests/protocol/soundness.hpp"

namespace mosaic::detail {
namespace {

using mosaic::testing::require;

void check_promises(Rig& rig) {
    for (const MemoryWire* const link : rig.links) {
        if (link == nullptr) continue;
        require(!link->is_closed || !rig.member.is_running() || rig.node.options.survives_loss,
                "the program does not run on without a link, unless it is asked to");
        require(link->last<Refusal>() == nullptr || !link->refusal().empty(), "a refusal has a reason, and closes");
    }
    if (rig.node.teardown.has_begun()) return;
    if (const auto broken = find_corruption(rig.node)) require(false, std::string(*broken).c_str());
}

void pour(Rig& rig, MemoryWire& wire, Choices& choices, const Scene& scene) {
    while (!choices.empty() && !wire.is_closed) {
        rig.feed(wire, choices.bytes(scene.trickles ? 13 : 256));
        check_promises(rig);
    }
    rig.hang_up(wire);
}

void play(Rig& rig, Choices& choices, const Scene& scene) {
    if (scene.approach == Approach::forming) {
        return pour(rig, scene.here == 0 || scene.from_guest ? rig.link(rig.other()) : *rig.wires.front(), choices,
                    scene);
    }
    rig.prime();
    if (scene.approach == Approach::stranger) {
        const std::uint64_t received = rig.node.inbox.work_received();
        MemoryWire& wire = rig.accept();
        pour(rig, wire, choices, scene);
        require(wire.last<Welcome>() == nullptr, "nobody is welcomed without the secret");
        require(rig.member.is_running() && rig.node.inbox.work_received() == received, "a stranger changes nothing");
    } else if (scene.approach == Approach::linked) {
        pour(rig, *rig.links[scene.from_guest ? Rig::guest : rig.other()], choices, scene);
    } else {
        Impostor impostor(rig, choices);
        while (!choices.empty() && !rig.member.outcome()) {
            const bool was_running = rig.member.is_running();
            impostor.act();
            check_promises(rig);
            if (!was_running && !choices.flag()) break;
        }
    }
    require(rig.node.teardown.has_begun() || rig.bystander_is_intact(), "an actor that no peer knows is untouched");
}

}  // namespace
}  // namespace mosaic::detail

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace mosaic::detail;
    Choices choices(std::as_bytes(std::span(data, size)));
    const Scene scene = Scene::of(choices.below(Scene::count));
    Rig rig(scene.options(), no_timeout);
    play(rig, choices, scene);
    check_promises(rig);
    return 0;
}
