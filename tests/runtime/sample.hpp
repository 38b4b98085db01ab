// The actors of sample.mos.
#pragma once

#include <string>
#include <vector>

#include <mosaic/object.hpp>

namespace mosaic::testing {

/// The text of each actor that was asked to recite, in order.
inline std::vector<std::string> recited;

inline object loose;

object new_small(const std::string& text, const object& held = nullptr);
object new_large(const std::string& text);
object new_aligned();
object new_plain(int number, const object& next);
void recite_plain_chain(const object& plain);
/// Has it move what it holds into `loose`, which changes no counter.
void give_up(const object& small);
void tie(const object& small, const object& held);
void recite_small(const object& small);
void recite_large(const object& large);

}  // namespace mosaic::testing
