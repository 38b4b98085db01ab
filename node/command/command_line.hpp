// What the user asked of the `mosaic` command.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "node/command/build_options.hpp"
#include "node/observer/options.hpp"
#include "node/settings/options.hpp"

namespace mosaic::detail::command {

enum class Action : std::uint8_t { run, build, translate, show_layout, top, inspect };

struct Flag {
    const Option* option = nullptr;
    std::string value;
};

struct Request {
    Action action = Action::run;
    std::filesystem::path program;
    std::vector<std::string> program_arguments;
    /// The flags of `run`, not yet checked.
    std::vector<Flag> flags;
    /// Resolved.
    BuildOptions build;
    std::filesystem::path output;
    observer::TopOptions top;
    observer::InspectOptions inspect;
};

/// `words` leaves out the command's own name. Returns nothing if it printed the help or the version. Throws UsageError.
std::optional<Request> parse_command_line(std::span<const std::string> words);

}  // namespace mosaic::detail::command
