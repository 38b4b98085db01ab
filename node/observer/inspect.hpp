#pragma once

#include "node/observer/options.hpp"

namespace mosaic::detail::observer {

/// `mosaic inspect`. Returns the status to exit with. Throws `UsageError`.
int inspect(const InspectOptions& options);

}  // namespace mosaic::detail::observer
