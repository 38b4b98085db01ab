#include "node/command/stamp.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

namespace mosaic::detail::command {
namespace {

std::chrono::nanoseconds since_epoch(const timespec& time) {
    return std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
}

}  // namespace

std::string stamp_of(const std::filesystem::path& file) {
    struct stat status{};
    if (::stat(file.c_str(), &status) < 0) return "absent";
    return fmt::format("{} {} {} {}", status.st_ino, status.st_size, since_epoch(status.st_mtim).count(),
                       since_epoch(status.st_ctim).count());
}

std::optional<std::chrono::nanoseconds> change_time(const std::filesystem::path& file) {
    struct stat status{};
    if (::stat(file.c_str(), &status) < 0) return std::nullopt;
    return since_epoch(status.st_ctim);
}

}  // namespace mosaic::detail::command
