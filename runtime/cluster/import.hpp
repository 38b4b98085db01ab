#pragma once

#include <cstdint>

#include <mosaic/detail/header.hpp>

namespace mosaic::detail {

/// How far a stream's proxy has come in finding a direct way to the stream's actor.
enum class Route : std::uint8_t {
    unused,
    used_once,  ///< A stream that gets a single message, such as a reply, is not worth a probe.
    probing,    ///< A probe waits in the stream. Messages follow it.
    fencing,    ///< A second probe is clearing the old route. Messages are held, and the proxy holds itself.
    shortened,  ///< Messages go to `shortcut`.
    retiring,   ///< As shortened, but unreferenced: it holds itself until a probe has cleared the shortcut.
};

/// What a proxy has beyond a stream: its forward pointer is its name, which leads off the node.
struct Import {
    /// Zero only while `acquiring`.
    std::uint64_t weight = 0;
    /// The key of the stream on `pin_home` that keeps the object alive until weight is granted, or zero.
    std::uint64_t pin = 0;

    // For a stream's proxy only.
    /// The actor that the stream leads to. Owns one count.
    Header* shortcut = nullptr;
    MessageRing held{};
    /// The probe that is out, or zero.
    std::uint64_t ticket = 0;
    Route route = Route::unused;
    /// Whether a message may have left since the last probe did.
    bool used = false;

    /// Weight was asked for, and the proxy holds itself until it comes.
    bool acquiring = false;
    NodeId pin_home = 0;
};

}  // namespace mosaic::detail
