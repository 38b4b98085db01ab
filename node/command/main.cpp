#include <unistd.h>

#include <algorithm>
#include <csignal>

#include "node/command/builder.hpp"
#include "node/command/command_line.hpp"
#include "node/command/discovery_file.hpp"
#include "node/command/launcher.hpp"
#include "node/observer/inspect.hpp"
#include "node/observer/top.hpp"
#include "node/settings/inheritance.hpp"
#include "node/settings/shell_quote.hpp"
#include "node/settings/values.hpp"

namespace mosaic::detail::command {
namespace {

namespace fs = std::filesystem;

/// The environment of every node, less what tells it its place.
Environment inherited_environment() {
    Environment environment = current_environment();
    for (const Option& option : all_options()) {
        if (option.set_by == SetBy::launcher) environment.erase(option.variable);
    }
    return environment;
}

/// Reads the options as the nodes will, so that a bad one is reported once, and before the build.
Settings check_options(const std::vector<Flag>& flags) {
    Settings settings;
    for (const Option& option : all_options()) {
        const auto flag = std::ranges::find(flags, &option, &Flag::option);
        if (flag != flags.end()) {
            apply_flag(option, flag->value, settings);
        } else if (option.set_by == SetBy::user) {
            apply_variable(option, settings);
        }
    }
    check_combination(settings);
    if (settings.discovery_file && !settings.metrics_port) throw UsageError("--discovery-file needs --metrics-port");
    return settings;
}

CachedBinary build_to_run(const Request& request) {
    try {
        return build_program(request.program, request.build);
    } catch (const BuildFailed&) {
        const auto file = std::ranges::find_if(request.program_arguments, is_extra_file);
        if (file != request.program_arguments.end()) {
            report(*file + " was taken for an argument; to build it in, put it before " + request.program.string());
        }
        throw;
    }
}

CachedBinary binary_for(const Request& request) {
    const fs::path& program = request.program;
    if (kind_of(program) == FileKind::mosaic_source) return build_to_run(request);
    checked(::access(program.c_str(), F_OK), "run " + program.string());
    if (!fs::is_regular_file(program) || ::access(program.c_str(), X_OK) < 0) {
        throw UsageError(program.string() + " is neither a .mos file nor a built binary");
    }
    if (request.build != BuildOptions{}) {
        throw UsageError(program.string() + " is built already; build options and extra files need a .mos file");
    }
    return {.path = program, .folder_lock = {}};
}

int launch_binary(const CachedBinary& binary, const Request& request, Environment environment, const LaunchPlan& plan) {
    Invocation program;
    program.executable = binary.path;
    program.arguments = request.program_arguments;
    program.arguments.insert(program.arguments.begin(), request.program);
    program.environment = std::move(environment);
    return launch(program, plan);
}

/// The variables that shape this run and that no flag overrides, as assignments for a shell.
std::string replay_variables(const std::vector<Flag>& flags) {
    std::vector<const char*> names{"CXX", "CC"};
    for (const Option& option : all_options()) {
        const bool is_overridden = std::ranges::find(flags, &option, &Flag::option) != flags.end();
        if (option.set_by == SetBy::user && !is_overridden && option.variable != std::string_view(variable::simulate)) {
            names.push_back(option.variable);
        }
    }
    std::string assignments;
    for (const char* const name : names) {
        if (const auto value = variable_value(name)) assignments += std::string(name) + "=" + shell_quote(*value) + " ";
    }
    return assignments;
}

std::string replay_command(const std::string& command, const Request& request) {
    std::string words = replay_variables(request.flags) + shell_quote(command) + " run";
    for (const std::string& word : as_words(request.build)) words += " " + shell_quote(word);
    for (const Flag& flag : request.flags) {
        const Option& option = *flag.option;
        if (option.value_name == nullptr) {
            words += std::string(" ") + option.flag + (parse_switch(flag.value) ? "" : "=0");
        } else if (option.variable != std::string_view(variable::simulate)) {
            words += std::string(" ") + option.flag + " " + shell_quote(flag.value);
        }
    }
    return words + " --simulate ";
}

int perform(const std::string& command, const Request& request) {
    Environment environment = inherited_environment();
    switch (request.action) {
    case Action::run: {
        const Settings settings = check_options(request.flags);
        for (const Flag& flag : request.flags) environment[flag.option->variable] = flag.value;
        if (settings.simulate) environment[variable::replay_command] = replay_command(command, request);
        const CachedBinary binary = binary_for(request);
        std::optional<DiscoveryFile> discovery;
        if (settings.discovery_file) discovery.emplace(settings);
        return launch_binary(binary, request, std::move(environment),
                             {.nodes = settings.simulate ? 1 : settings.nodes,
                              .survives_loss = settings.survives_loss,
                              .node_timeout = settings.node_timeout,
                              .is_inspectable = !settings.simulate && !settings.refuses_inspection});
    }
    case Action::show_layout:
        // Only the C++ compiler knows sizes and offsets, so the built program prints its own tables.
        environment[variable::print_layout] = "1";
        return launch_binary(build_program(request.program, request.build), request, std::move(environment), {});
    case Action::top: observer::top(request.top);
    case Action::inspect: return observer::inspect(request.inspect);
    case Action::build: build_to(request.program, request.build, request.output); break;
    case Action::translate:
        if (!write_all(STDOUT_FILENO, translate_file(request.program, request.build))) {
            throw_errno("write the translation");
        }
        break;
    }
    return 0;
}

}  // namespace
}  // namespace mosaic::detail::command

int main(int argc, char** argv) {
    using namespace mosaic::detail;
    try {
        command::occupy_standard_descriptors();
        drop_inherited_variables();
        // Were it left ignored by the parent, the statuses of child processes would be lost.
        std::signal(SIGCHLD, SIG_DFL);
        const std::vector<std::string> words(argv + std::min(argc, 1), argv + argc);
        const std::optional<command::Request> request = command::parse_command_line(words);
        return request ? command::perform(argv[0], *request) : 0;
    } catch (const command::BuildFailed&) {
        return status_usage;
    } catch (const std::exception& error) {
        command::report(error.what());
        return status_usage;
    }
}
