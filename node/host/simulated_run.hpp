#pragma once

#include <mosaic/detail/program.hpp>

#include "node/host/global_images.hpp"
#include "node/settings/settings.hpp"

namespace mosaic::detail {

/// `--simulate`: runs the program once for each seed, until one fails. Returns the status to exit with.
/// Must be called before the program's own global initialisers have run. Throws `UsageError`.
int simulate_seeds(const Program& program, const Settings& settings, const Startup& startup);

}  // namespace mosaic::detail
