// The executable's .data and .bss, which hold the program's globals.
#pragma once

#include <cstddef>
#include <cstdint>

// The linker's marks.
// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming,modernize-avoid-c-arrays)
extern "C" {
extern std::uint64_t __data_start[];
extern std::uint64_t _end[];
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming,modernize-avoid-c-arrays)

namespace mosaic::detail {

inline std::size_t writable_data_words() {
    const std::uintptr_t bytes =
        reinterpret_cast<std::uintptr_t>(_end) - reinterpret_cast<std::uintptr_t>(__data_start);
    return (bytes + sizeof(std::uint64_t) - 1) / sizeof(std::uint64_t);
}

}  // namespace mosaic::detail
