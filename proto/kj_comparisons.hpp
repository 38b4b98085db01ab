// Cap'n Proto 0.9 expects C++20 to reverse `StringPtr == const char*`. Clang 16 and later do not, because a matching
// `!=` is declared (P2468), and so cannot compile its headers unless this comes first.
#pragma once

#include <capnp/common.h>

#if defined(__clang__) && CAPNP_VERSION < 1000000
namespace kj {

inline bool operator==(const char* left, const StringPtr& right) { return right == StringPtr(left); }

}  // namespace kj
#endif
