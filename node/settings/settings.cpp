#include "node/settings/settings.hpp"

#include "node/settings/engines.hpp"
#include "node/settings/options.hpp"

namespace mosaic::detail {
namespace {

bool is_set(const char* name) { return !value_of(name).empty(); }

void require(const char* name, const char* meaning, const Reading& needed_by) {
    if (!is_set(name)) throw UsageError(needed_by.quoted() + " needs " + name + ", " + meaning);
}

/// mosaic's own variables come first. MOSAIC_NODES=1 lets an engine start programs that have nothing to do with each
/// other.
std::optional<EnginePlace> engine_in_charge(const Settings& settings) {
    if (settings.simulate || is_set(variable::node) || (is_set(variable::nodes) && settings.nodes == 1)) {
        return std::nullopt;
    }
    std::optional<EnginePlace> place = read_engine_place();
    if (!place) return std::nullopt;
    if (place->size && is_set(variable::nodes) && place->size->number != settings.nodes) {
        throw UsageError(Reading{variable::nodes, settings.nodes}.quoted() + " contradicts " + place->size->quoted());
    }
    if (place->size || is_set(variable::nodes)) return place;
    // Without a coordinator, the pods of an indexed Job are not meant to be a cluster.
    if (is_set(variable::coordinator)) require(variable::nodes, "the Job's number of completions", place->rank);
    return std::nullopt;
}

void take_place(Settings& settings) {
    const std::optional<EnginePlace> engine = engine_in_charge(settings);
    const Reading rank = engine ? engine->rank : Reading{variable::node, settings.node};
    const Reading size = engine && engine->size ? *engine->size : Reading{variable::nodes, settings.nodes};
    if (rank.number >= size.number) {
        throw UsageError(rank.quoted() + ": expected a number below " + size.variable + ", which is " +
                         std::to_string(size.number));
    }
    settings.node = rank.number;
    settings.nodes = size.number;
    if (settings.nodes == 1 || settings.simulate) return;
    require(rank.variable, "this node's number", size);
    if (engine) settings.engine_size = engine->size;
    if (settings.engine_size && !is_set(variable::coordinator)) {
        if (!engine->local_launch) {
            throw UsageError(size.quoted() + " needs " + variable::coordinator + ", the HOST:PORT of node 0, or " +
                             variable::nodes + "=1 to run each process alone");
        }
        settings.local_launch = engine->local_launch;
        // Such a launch stays on loopback.
        settings.listen_host.reset();
        settings.advertised = {};
        return;
    }
    require(variable::coordinator, "the HOST:PORT of node 0", size);
    if (settings.certificates.are_given()) return;
    require(variable::secret_file, "a file with the secret that the nodes share", size);
}

}  // namespace

Settings read_settings_from_environment() {
    Settings settings;
    for (const Option& option : all_options()) apply_variable(option, settings);
    take_place(settings);
    check_combination(settings);
    return settings;
}

std::string advice_on_running_alone(const Settings& settings) {
    return settings.engine_size->quoted() + " makes this process one node of a cluster, and " + variable::nodes +
           "=1 would run it alone";
}

}  // namespace mosaic::detail
