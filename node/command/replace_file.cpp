#include "node/command/replace_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <string>
#include <system_error>

#include "node/command/system.hpp"

namespace mosaic::detail::command {
namespace {

namespace fs = std::filesystem;

/// Some file systems tell of a lack of space only when the data is flushed.
bool write_and_flush(const Descriptor& file, std::string_view bytes) {
    return write_all(file.number(), bytes) && (::fdatasync(file.number()) == 0 || errno == EINVAL);
}

/// Returns the error, or 0.
int write_beside_and_rename(const fs::path& path, std::string_view bytes, unsigned mode) {
    for (int attempt = 0;; ++attempt) {
        const fs::path draft = path.parent_path() / fmt::format(".mosaic-{}-{}", ::getpid(), attempt);
        const Descriptor file(::open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode));
        if (!file && errno == EEXIST) continue;
        if (!file) return errno;
        if (write_and_flush(file, bytes) && ::rename(draft.c_str(), path.c_str()) == 0) return 0;
        const int error = errno;
        ::unlink(draft.c_str());
        return error;
    }
}

/// Takes the space before it changes a byte. Returns the error, or 0.
int overwrite(const fs::path& path, std::string_view bytes) {
    const Descriptor file(::open(path.c_str(), O_WRONLY | O_CLOEXEC));
    if (!file) return errno;
    const auto size = static_cast<off_t>(bytes.size());
    if (::fallocate(file.number(), FALLOC_FL_KEEP_SIZE, 0, size) < 0 && errno != EOPNOTSUPP) return errno;
    return write_and_flush(file, bytes) && ::ftruncate(file.number(), size) == 0 ? 0 : errno;
}

}  // namespace

void replace_file(const fs::path& path, std::string_view bytes, unsigned mode) {
    std::error_code absent;
    const bool is_regular = fs::is_regular_file(path, absent);
    if (!is_regular && fs::exists(fs::symlink_status(path, absent))) return write_file(path, bytes, mode);
    const SizeLimitAsError limit;
    int error = write_beside_and_rename(path, bytes, mode);
    // The folder is not ours to change, or the file is a mount point.
    const bool cannot_rename = error == EACCES || error == EPERM || error == EBUSY || error == EROFS || error == ENOENT;
    if (is_regular && cannot_rename) error = overwrite(path, bytes);
    if (error != 0) throw std::system_error(error, std::generic_category(), "cannot write " + path.string());
}

}  // namespace mosaic::detail::command
