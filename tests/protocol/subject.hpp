// The program that the protocol's tests and fuzzer talk to.
#pragma once

#include <string>
#include <vector>

#include <mosaic/object.hpp>

namespace mosaic::testing {

/// The text of each actor that was asked to recite, in order.
inline std::vector<std::string> recited;

object new_subject(const std::string& text);
void recite(const object& subject);

}  // namespace mosaic::testing
