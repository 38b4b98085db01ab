// usage: frame_seeds FOLDER
// Writes first inputs for the frames target. They are made afresh, so they follow the protocol as it changes.
#include <fmt/core.h>

#include <filesystem>
#include <fstream>
#include <random>

#include "tests/fuzz/impostor.hpp"
#include "tests/fuzz/scene.hpp"

namespace mosaic::detail {
namespace {

ByteBuffer frames_of(const std::vector<Control>& controls) {
    ByteBuffer frames;
    for (const Control& control : controls) write_frame(control, frames);
    return frames;
}

std::vector<std::byte> seed_for(const Scene& scene, std::mt19937& random) {
    std::vector<std::byte> decisions(300);
    for (std::byte& byte : decisions) byte = static_cast<std::byte>(random());
    if (scene.approach == Approach::items) return decisions;

    Rig rig(scene.options(), no_timeout);
    rig.prime();
    const Place place{"memory", 1, 0};
    ByteBuffer frames;
    if (scene.approach == Approach::stranger) {
        frames = frames_of({rig.hello_from(Rig::guest), Proof{}});
    } else if (scene.approach == Approach::linked) {
        MemoryWire& wire = *rig.links[scene.from_guest ? Rig::guest : rig.other()];
        wire.heard.clear();
        Choices choices(decisions);
        for (Impostor impostor(rig, choices); !choices.empty();) impostor.act();
        frames.append(wire.heard.bytes());
    } else if (scene.here == 0) {
        frames = frames_of({Join{place}, Stop{1, "why"}, Report{rig.node.snapshot()}});
    } else if (scene.from_guest) {
        frames = frames_of({Directory{{place, place, place}}, End{}, Refusal{"why"}});
    } else {
        frames = frames_of({Challenge{}, Welcome{}});
    }
    return {frames.bytes().begin(), frames.bytes().end()};
}

}  // namespace
}  // namespace mosaic::detail

int main(int count, char** words) {
    using namespace mosaic::detail;
    if (count != 2) return 2;
    std::filesystem::create_directories(words[1]);
    std::mt19937 random;
    for (unsigned number = 0; number < Scene::count; ++number) {
        const auto first_byte = static_cast<std::uint8_t>(number);
        const std::vector<std::byte> seed = seed_for(Scene::of(first_byte), random);
        std::ofstream file(fmt::format("{}/seed-{}", words[1], number), std::ios::binary);
        file.put(static_cast<char>(first_byte));
        file.write(reinterpret_cast<const char*>(seed.data()), static_cast<std::streamsize>(seed.size())).flush();
        if (!file) return 1;
    }
}
