#pragma once

#include "node/observer/options.hpp"

namespace mosaic::detail::observer {

/// `mosaic top`. It ends the process, as its threads may be waiting for nodes. Throws `UsageError` before it starts
/// any.
[[noreturn]] void top(const TopOptions& options);

}  // namespace mosaic::detail::observer
