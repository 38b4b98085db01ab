#pragma once

#include <string>
#include <string_view>

#include "compiler/file_reader.hpp"
#include "compiler/preprocessor_output.hpp"

namespace mosaic::detail::compiler {

/// In hexadecimal. It tells texts apart by accident, not against forgery.
[[nodiscard]] std::string hash_of(std::string_view text);

/// What nodes compare to see that they run one program: a hash of its text, of the headers that are neither the
/// system's nor mosaic's, and of each `-D` that any of those mention. Paths, compilers and other flags play no part.
[[nodiscard]] std::string fingerprint_of(std::string_view program_text, const PreprocessorOutput& output,
                                         const FileReader& read);

}  // namespace mosaic::detail::compiler
