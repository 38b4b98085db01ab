#pragma once

#include <cstdio>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include <mosaic/detail/program.hpp>

#include "runtime/statistics.hpp"

namespace mosaic::detail {

/// The file of `--stats`. It is opened at the start, so that a bad path does not cost the user a whole run.
class StatsFile {
public:
    /// Throws `UsageError`.
    explicit StatsFile(std::string path);

    /// Can be called once. Returns `status`, or a failure in place of success if the file cannot be written.
    int write(const Program& program, std::span<const std::optional<StatSnapshot>> nodes, int status);

private:
    [[nodiscard]] std::string complaint() const;

    std::string path_;
    std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
};

}  // namespace mosaic::detail
