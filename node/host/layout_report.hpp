#pragma once

#include <string>

#include <mosaic/detail/program.hpp>

namespace mosaic::detail {

/// The layout tables, as `mosaic translate --layout` shows them.
std::string format_layout(const Program& program);

}  // namespace mosaic::detail
