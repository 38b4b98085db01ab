// What a method can ask of the cluster.
#pragma once

#include <cstddef>

#include <mosaic/future.hpp>
#include <mosaic/object.hpp>

namespace mosaic {

/// Ready once all that was garbage at the call has been reclaimed, on every node.
future<void> collect();

/// The actors that have not been reclaimed, on all nodes.
future<std::size_t> live_actors();

/// Has `down(who, reason)` sent to the running actor, once, if `watched` fails. Until then or until `unmonitor`, the
/// watched actor keeps the watcher alive.
void monitor(const object& watched);
void unmonitor(const object& watched);

}  // namespace mosaic
