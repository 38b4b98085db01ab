#include "node/host/stats_file.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <system_error>
#include <utility>

#include "node/host/metrics.hpp"
#include "node/host/print_error.hpp"
#include "node/settings/settings.hpp"

namespace mosaic::detail {

StatsFile::StatsFile(std::string path) : path_(std::move(path)), file_(std::fopen(path_.c_str(), "we"), std::fclose) {
    if (!file_) throw UsageError(complaint());
}

std::string StatsFile::complaint() const {
    return fmt::format("--stats: cannot write '{}': {}", path_, std::generic_category().message(errno));
}

int StatsFile::write(const Program& program, std::span<const std::optional<StatSnapshot>> nodes, int status) {
    const std::string text = format_metrics(program, nodes);
    const bool written = std::fwrite(text.data(), 1, text.size(), file_.get()) == text.size();
    if (std::fclose(file_.release()) == 0 && written) return status;
    print_error(complaint());
    return status != 0 ? status : status_failure;
}

}  // namespace mosaic::detail
