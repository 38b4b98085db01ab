#include "compiler/file_reader.hpp"

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <system_error>
#include <utility>

#include "compiler/source_file.hpp"

namespace mosaic::detail::compiler {
namespace {

FileContent unreadable(std::string why) { return {.identity = {}, .bytes = {}, .error = std::move(why)}; }

}  // namespace

FileContent read_from_disk(const std::string& path) {
    std::error_code failure;
    const std::filesystem::path real_path = std::filesystem::canonical(path, failure);
    if (failure) return unreadable(failure.message());
    const std::uintmax_t size = std::filesystem::file_size(real_path, failure);
    if (failure) return unreadable("it is not a regular file");

    // One byte over the limit is enough to have the file refused.
    std::string bytes(std::min<std::uintmax_t>(size, max_source_bytes + 1), '\0');
    std::ifstream file(real_path, std::ios::binary);
    if (!file) return unreadable(std::generic_category().message(errno));
    if (!file.read(bytes.data(), static_cast<std::streamsize>(bytes.size()))) return unreadable("it ends too soon");
    return {.identity = real_path, .bytes = std::move(bytes), .error = {}};
}

FileContent read_nothing(const std::string& /*path*/) { return unreadable("this translation has no other files"); }

}  // namespace mosaic::detail::compiler
