#include "node/settings/settings.hpp"

#include <cstdlib>

#include "node/settings/options.hpp"

namespace mosaic::detail {
namespace {

void require_for_cluster(const char* name, const char* meaning, const Settings& settings) {
    const char* const value = std::getenv(name);
    if (value != nullptr && *value != '\0') return;
    throw UsageError(std::string(variable::nodes) + "='" + std::to_string(settings.nodes) + "' needs " + name + ", " +
                     meaning);
}

void check_place(const Settings& settings) {
    if (settings.node >= settings.nodes) {
        throw UsageError(std::string(variable::node) + "='" + std::to_string(settings.node) +
                         "': expected a number below " + variable::nodes + ", which is " +
                         std::to_string(settings.nodes));
    }
    if (settings.nodes == 1 || settings.simulate) return;
    require_for_cluster(variable::node, "this node's number", settings);
    require_for_cluster(variable::coordinator, "the HOST:PORT of node 0", settings);
    if (settings.certificates.are_given()) return;
    require_for_cluster(variable::secret_file, "a file with the secret that the nodes share", settings);
}

}  // namespace

Settings read_settings_from_environment() {
    Settings settings;
    for (const Option& option : all_options()) apply_variable(option, settings);
    check_combination(settings);
    check_place(settings);
    return settings;
}

}  // namespace mosaic::detail
