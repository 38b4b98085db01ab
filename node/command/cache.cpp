#include "node/command/cache.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <openssl/sha.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <system_error>

#include "node/command/stamp.hpp"
#include "node/settings/values.hpp"

namespace mosaic::detail::command {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;

constexpr std::size_t key_digits = 32;
constexpr std::uintmax_t default_limit_bytes = std::uintmax_t{512} << 20U;
/// Empty files and folders count too, or they could pile up without limit.
constexpr std::uintmax_t least_item_bytes = 4096;
constexpr std::string_view manifest_suffix = ".manifest";
constexpr std::string_view lock_suffix = ".lock";
constexpr std::string_view build_suffix = "-XXXXXX";

/// The folder may be one where the user keeps other things.
bool belongs_to_cache(std::string_view name) {
    if (name.find_first_not_of("0123456789abcdef") != key_digits) return false;
    const std::string_view suffix = name.substr(key_digits);
    return suffix == manifest_suffix || suffix == lock_suffix ||
           (suffix.starts_with('-') && suffix.size() == build_suffix.size());
}

/// Fields of a manifest end in a null byte, the one byte that no path contains.
std::string_view take_field(std::string_view& text) {
    const std::string_view field = text.substr(0, text.find('\0'));
    text.remove_prefix(std::min(field.size() + 1, text.size()));
    return field;
}

/// Empty if the item is gone, or is locked and `operation` does not wait. A file system with no locks is tolerated.
Descriptor open_locked(const fs::path& item, int operation) {
    Descriptor descriptor(::open(item.c_str(), O_RDONLY | O_CLOEXEC));
    if (descriptor && ::flock(descriptor.number(), operation) < 0 && errno == EWOULDBLOCK) return {};
    return descriptor;
}

void mark_used(const fs::path& item) { ::utimensat(AT_FDCWD, item.c_str(), nullptr, 0); }

/// Whether the compiler may have read an older version than the one there is now.
bool changed_since(const fs::path& file, std::chrono::nanoseconds started) {
    const std::optional<std::chrono::nanoseconds> changed = change_time(file);
    if (!changed) return false;
    const bool whole_seconds_only = *changed % 1s == 0s;
    return *changed + (whole_seconds_only ? 1s : 0s) > started;
}

std::uintmax_t bytes_in(const fs::directory_entry& item) {
    std::error_code vanished;
    const auto file_bytes = [&](const fs::directory_entry& file) {
        const std::uintmax_t bytes = file.file_size(vanished);
        return vanished ? 0 : bytes;
    };
    std::uintmax_t bytes = least_item_bytes + file_bytes(item);
    for (fs::directory_iterator file(item, vanished); file != fs::directory_iterator(); file.increment(vanished)) {
        bytes += file_bytes(*file);
    }
    return bytes;
}

fs::path folder_from_environment() {
    if (const auto folder = variable_value("MOSAIC_CACHE_DIR")) return *folder;
    // The XDG specification has relative paths ignored.
    if (const auto base = variable_value("XDG_CACHE_HOME"); base && base->starts_with('/')) return *base + "/mosaic";
    if (const auto home = variable_value("HOME")) return *home + "/.cache/mosaic";
    throw UsageError("no folder for the build cache: set MOSAIC_CACHE_DIR or HOME");
}

std::uintmax_t limit_from_environment() {
    const std::optional<std::string> limit = variable_value("MOSAIC_CACHE_LIMIT");
    if (!limit) return default_limit_bytes;
    try {
        return parse_size(*limit);
    } catch (const BadValue& cause) {
        throw UsageError(fmt::format("MOSAIC_CACHE_LIMIT='{}': {}", *limit, cause.what()));
    }
}

[[noreturn]] void throw_unwritable(const fs::path& folder, std::string_view cause) {
    throw UsageError(fmt::format("cannot write to the build cache {}: {}; set MOSAIC_CACHE_DIR to another folder",
                                 folder.string(), cause));
}

}  // namespace

std::string cache_key(std::span<const std::string> parts) {
    std::string text;
    for (const std::string& part : parts) text += fmt::format("{}:{}", part.size(), part);
    std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
    if (::SHA256(reinterpret_cast<const unsigned char*>(text.data()), text.size(), digest.data()) == nullptr) {
        throw std::runtime_error("OpenSSL cannot compute SHA-256");
    }
    return fmt::format("{:02x}", fmt::join(std::span(digest).first(key_digits / 2), ""));
}

Cache::Cache(const fs::path& folder, std::uintmax_t limit_bytes)
    : folder_(fs::absolute(folder)), limit_bytes_(limit_bytes) {}

Cache Cache::from_environment() { return {folder_from_environment(), limit_from_environment()}; }

CachedBinary Cache::obtain(const std::string& key, const std::string& name, const Build& build) const {
    if (std::optional<CachedBinary> found = find(key)) return std::move(*found);
    const Descriptor turn = lock_key(key);
    if (std::optional<CachedBinary> found = find(key)) return std::move(*found);

    CachedBinary binary = begin_build(key, name);
    try {
        const std::chrono::nanoseconds started = change_time(binary.path.parent_path()).value_or(0ns);
        publish(key, binary.path, build(binary.path), started);
    } catch (const std::system_error& error) {
        discard(binary);
        const int code = error.code().value();
        if (code == ENOSPC || code == EDQUOT || code == EFBIG) throw_unwritable(folder_, error.code().message());
        throw;
    } catch (...) {
        discard(binary);
        throw;
    }
    evict();
    return binary;
}

std::optional<CachedBinary> Cache::find(const std::string& key) const {
    const fs::path manifest_path = (folder_ / key).concat(manifest_suffix);
    std::string manifest;
    try {
        manifest = read_file(manifest_path);
    } catch (const std::system_error&) {
        return std::nullopt;
    }
    // The first input is the binary itself. Its folder is locked before it is checked, so it cannot go afterwards.
    std::string_view first = manifest;
    CachedBinary binary{.path = take_field(first), .folder_lock = {}};
    if (binary.path.parent_path().parent_path() != manifest_path.parent_path()) return std::nullopt;
    binary.folder_lock = open_locked(binary.path.parent_path(), LOCK_SH);
    for (std::string_view rest = manifest; !rest.empty();) {
        const fs::path input = take_field(rest);
        if (stamp_of(input) != take_field(rest)) return std::nullopt;
    }
    mark_used(manifest_path);
    mark_used(binary.path.parent_path());
    return binary;
}

Descriptor Cache::lock_key(const std::string& key) const {
    std::error_code error;
    if (fs::create_directories(folder_, error)) fs::permissions(folder_, fs::perms::owner_all, error);
    if (error) throw_unwritable(folder_, error.message());
    Descriptor lock(::open((folder_ / key).concat(lock_suffix).c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600));
    if (!lock) throw_unwritable(folder_, std::strerror(errno));
    ::flock(lock.number(), LOCK_EX);
    return lock;
}

CachedBinary Cache::begin_build(const std::string& key, const std::string& name) const {
    // Another process can evict the new folder before it is locked.
    while (true) {
        std::string folder = (folder_ / key).concat(build_suffix);
        if (::mkdtemp(folder.data()) == nullptr) throw_unwritable(folder_, std::strerror(errno));
        Descriptor lock = open_locked(folder, LOCK_SH);
        if (fs::exists(folder)) return {.path = fs::path(folder) / name, .folder_lock = std::move(lock)};
    }
}

void Cache::publish(const std::string& key, const fs::path& binary, std::span<const fs::path> inputs,
                    std::chrono::nanoseconds started) const {
    std::string manifest;
    const auto list = [&](const fs::path& file) { manifest += file.string() + '\0' + stamp_of(file) + '\0'; };
    list(binary);
    for (const fs::path& input : inputs) {
        list(input);
        // The binary serves this run, and the next run builds again.
        if (changed_since(input, started)) return;
    }
    const fs::path draft = fs::path(binary).concat(manifest_suffix);
    write_file(draft, manifest);
    fs::rename(draft, (folder_ / key).concat(manifest_suffix));
}

void Cache::discard(const CachedBinary& binary) const {
    std::error_code ignored;
    fs::remove_all(binary.path.parent_path(), ignored);
    evict();
}

/// Keeps the most recently used items that fit in the limit, and any that are in use.
void Cache::evict() const {
    struct Item {
        fs::file_time_type used;
        fs::path path;
        std::uintmax_t bytes;
    };
    std::vector<Item> items;
    std::error_code vanished;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder_, vanished)) {
        if (!belongs_to_cache(entry.path().filename().native())) continue;
        items.push_back({.used = entry.last_write_time(vanished), .path = entry.path(), .bytes = bytes_in(entry)});
    }
    std::ranges::sort(items, std::greater(), &Item::used);
    std::uintmax_t total_bytes = 0;
    for (const Item& item : items) {
        total_bytes += item.bytes;
        if (total_bytes <= limit_bytes_) continue;
        if (const Descriptor unused = open_locked(item.path, LOCK_EX | LOCK_NB)) fs::remove_all(item.path, vanished);
    }
}

}  // namespace mosaic::detail::command
