// Built programs, kept for as long as nothing that went into them changes.
//
// A key covers what is known before a build. The files that the build turns out to read are listed in a manifest.
//   KEY-XXXXXX/   one build, never changed once a manifest names it; whoever uses it holds a shared lock on it
//   KEY.manifest  names the current build and stamps its inputs; it appears by rename, after the build is complete
//   KEY.lock      makes concurrent runs wait for one build; nothing goes wrong without it but repeated work
// A process killed at any point leaves only files that no manifest names, which are evicted like any others.
#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "node/command/system.hpp"

namespace mosaic::detail::command {

/// A hash in which the order and the boundaries of the parts matter.
std::string cache_key(std::span<const std::string> parts);

/// The binary stays in place for as long as this object lives.
struct CachedBinary {
    std::filesystem::path path;
    Descriptor folder_lock;
};

class Cache {
public:
    /// Writes the binary, beside which it may keep other files. Returns the files whose content or absence mattered.
    using Build = std::function<std::vector<std::filesystem::path>(const std::filesystem::path& binary)>;

    Cache(const std::filesystem::path& folder, std::uintmax_t limit_bytes);

    /// Follows MOSAIC_CACHE_DIR, XDG_CACHE_HOME, HOME and MOSAIC_CACHE_LIMIT. Throws UsageError.
    static Cache from_environment();

    /// `name` is the binary's file name, which is what `ps` shows.
    [[nodiscard]] CachedBinary obtain(const std::string& key, const std::string& name, const Build& build) const;

private:
    [[nodiscard]] std::optional<CachedBinary> find(const std::string& key) const;
    [[nodiscard]] Descriptor lock_key(const std::string& key) const;
    [[nodiscard]] CachedBinary begin_build(const std::string& key, const std::string& name) const;
    void publish(const std::string& key, const std::filesystem::path& binary,
                 std::span<const std::filesystem::path> inputs, std::chrono::nanoseconds started) const;
    void discard(const CachedBinary& binary) const;
    void evict() const;

    std::filesystem::path folder_;
    std::uintmax_t limit_bytes_;
};

}  // namespace mosaic::detail::command
