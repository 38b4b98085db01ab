// The one table of options. Nodes read variables by it, and `mosaic run` makes its flags and help from it.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "node/settings/settings.hpp"

namespace mosaic::detail {

/// The variables that tell a node its place. Whoever launches the node sets them.
namespace variable {
inline constexpr const char* node = "MOSAIC_NODE";
inline constexpr const char* nodes = "MOSAIC_NODES";
inline constexpr const char* coordinator = "MOSAIC_COORDINATOR";
inline constexpr const char* secret_file = "MOSAIC_SECRET_FILE";
inline constexpr const char* listener_descriptor = "MOSAIC_LISTENER_FD";
inline constexpr const char* launcher_descriptor = "MOSAIC_LAUNCHER_FD";
inline constexpr const char* inspection_descriptor = "MOSAIC_INSPECT_FD";
inline constexpr const char* print_layout = "MOSAIC_PRINT_LAYOUT";
inline constexpr const char* simulate = "MOSAIC_SIMULATE";
inline constexpr const char* replay_command = "MOSAIC_REPLAY_COMMAND";
}  // namespace variable

/// `mosaic run` passes a user's variable on to its nodes. It drops a launcher's, which describes some other launch.
enum class SetBy : std::uint8_t { user, launcher };

struct Option {
    const char* variable = nullptr;
    SetBy set_by = SetBy::user;
    /// Null if `mosaic run` has no flag for it.
    const char* flag = nullptr;
    /// What the help calls the flag's value. Null if the flag takes none.
    const char* value_name = nullptr;
    const char* help = nullptr;
    /// Throws BadValue.
    void (*store)(Settings& settings, std::string_view value) = nullptr;
};

std::span<const Option> all_options();

/// Empty if the variable is not set, which counts the same.
std::string_view value_of(const char* variable);

/// Each throws a UsageError that names the flag or the variable, its value and the cause.
void apply_flag(const Option& option, std::string_view value, Settings& settings);
void apply_variable(const Option& option, Settings& settings);

/// Throws UsageError if options contradict each other, or a node would have no metrics port.
void check_combination(const Settings& settings);

}  // namespace mosaic::detail
