#include "node/command/command_line.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <limits>

#include "node/settings/values.hpp"

namespace mosaic::detail::command {
namespace {

constexpr const char* overview_footer = R"(Examples:
  mosaic run --nodes 4 queens.mos 12
  mosaic build queens.mos -o queens
  mosaic run -I include -l z helper.c pack.mos
  mosaic inspect Session

Exit status:
  0  success
  1  a failure in the program, a leak, or the heap limit
  2  a usage or compile error
  3  the cluster could not form, or lost a node
  or the status that the program gave to mosaic::exit

See 'mosaic COMMAND --help' for the options of a command.)";

constexpr const char* run_footer = R"(Options come before PROGRAM. So do any .c, .cpp, .cc, .cxx, .o and .a files to
build into it. Everything after PROGRAM goes to the program.

Each option but --nodes and the build options takes its default from a variable,
as --heap-limit does from MOSAIC_HEAP_LIMIT. CXX and CC name the compilers, and
MOSAIC_CACHE_DIR the folder where built programs are kept (default
~/.cache/mosaic).

Example:
  mosaic run --nodes 4 --stats queens.prom queens.mos 12)";

constexpr const char* build_footer = R"(Any .c, .cpp, .cc, .cxx, .o and .a files that are named are built in too. CXX
and CC name the compilers.

The binary's arguments are all its own. It reads its options from variables such
as MOSAIC_HEAP_LIMIT, and 'mosaic run --nodes N BINARY' starts it as a cluster.)";

constexpr const char* top_footer = R"(With neither --pid nor an address, it watches your one 'mosaic run' on this host.
The arrow and page keys scroll, and q quits. If the output is not a terminal,
it prints one table, or as many as --count says.

Examples:
  mosaic top
  mosaic top --nodes 4 127.0.0.1:9100)";

constexpr const char* inspect_footer = R"(With neither --pid nor --at, it inspects your one 'mosaic run' on this host.
Without CLASS it lists the classes. The exit status is 3 if a node was left out.

Examples:
  mosaic inspect Session
  mosaic inspect --dot classes.dot
  mosaic inspect --secret-file secret --at host0:9200 --at host1:9201 Session)";

constexpr const char* build_group = "Build options";

void add_node_options(CLI::App& run, std::vector<Flag>& flags) {
    for (const Option& option : all_options()) {
        if (option.flag == nullptr) continue;
        const auto record = [&flags, &option](const std::string& value) {
            flags.push_back({.option = &option, .value = value});
        };
        // Both kinds give text, "true" for a bare switch, and the last one given counts.
        CLI::Option& added = *run.add_option_function<std::string>(option.flag, record, option.help)->take_last();
        if (option.value_name == nullptr) {
            added.expected(0)->type_name("");
        } else {
            added.type_name(option.value_name);
        }
    }
}

template <class Value>
void add_list(CLI::App& command, const char* flag, const char* value_name, const char* help, std::vector<Value>& list) {
    const auto record = [&list](const CLI::results_t& values) {
        list.assign(values.begin(), values.end());
        return true;
    };
    command.add_option(flag, record, help)->take_all()->type_name(value_name)->group(build_group);
}

void add_build_options(CLI::App& command, BuildOptions& options) {
    add_list(command, "-I", "DIR", "Look for headers in DIR", options.include_folders);
    add_list(command, "-D", "NAME[=VALUE]", "Define a macro", options.definitions);
    add_list(command, "-L", "DIR", "Look for libraries in DIR, also when the program runs", options.library_folders);
    add_list(command, "-l", "LIB", "Link with a library, as -l z does with zlib", options.libraries);
    command.add_flag("--debug", options.debug, "Do not optimise, and let gdb show locals and slots")
        ->group(build_group);
    command.add_flag("--openmp", options.openmp, "Compile and link with OpenMP; -fopenmp does the same")
        ->group(build_group);
    const auto record = [&options](const std::string& list) {
        options.sanitizers = list == "true" ? default_sanitizers : list;
    };
    command
        .add_option_function<std::string>("--sanitize", record, "Use address,undefined, or those of --sanitize=LIST")
        ->take_last()
        ->expected(0)
        ->type_name("")
        ->group(build_group);
}

/// `store` is called for each value that is given, and throws BadValue.
CLI::Option& add_value(CLI::App& command, const std::string& name, const char* value_name, const char* help,
                       const std::function<void(const std::string&)>& store) {
    const auto record = [name, store](const CLI::results_t& values) {
        for (const std::string& value : values) {
            try {
                store(value);
            } catch (const BadValue& cause) {
                throw UsageError(std::string(name).append(" '").append(value).append("': ").append(cause.what()));
            }
        }
        return true;
    };
    return *command.add_option(name, record, help)->take_all()->type_name(value_name);
}

std::chrono::milliseconds parse_time_within(const std::string& text, const char* least, const char* most) {
    const std::chrono::milliseconds time = parse_duration(text);
    if (time >= parse_duration(least) && time <= parse_duration(most)) return time;
    throw BadValue(std::string("expected a time from ") + least + " to " + most);
}

int parse_positive(const std::string& text) { return parse_integer(text, 1, std::numeric_limits<int>::max()); }

void add_cluster_options(CLI::App& command, observer::ClusterChoice& cluster) {
    add_value(command, "--pid", "PID", "The process of a 'mosaic run' on this host",
              [&](const std::string& value) { cluster.launcher = parse_positive(value); });
    add_value(command, "--nodes", "N", "Take the one address for the first of N ports in a row",
              [&](const std::string& value) { cluster.consecutive_ports = parse_integer(value, 1, max_nodes); });
}

void add_top_options(CLI::App& top, observer::TopOptions& options) {
    add_value(top, "ADDRESS", "", "The HOST:PORT of each node's metrics",
              [&](const std::string& value) { options.cluster.addresses.push_back(parse_endpoint(value)); })
        .expected(1, -1)
        ->allow_extra_args();
    add_cluster_options(top, options.cluster);
    add_value(top, "--interval", "TIME", "The time between two readings (default 1s)",
              [&](const std::string& value) { options.interval = parse_time_within(value, "100ms", "1m"); });
    add_value(top, "--count", "N", "Print N tables as plain text, and end",
              [&](const std::string& value) { options.tables = parse_positive(value); });
    top.footer(top_footer);
}

void add_inspect_options(CLI::App& inspect, observer::InspectOptions& options) {
    inspect.add_option("CLASS", options.class_name, "The actors to explain")->type_name("");
    add_value(inspect, "--at", "HOST:PORT", "A node's MOSAIC_INSPECT_PORT; give it once for each node",
              [&](const std::string& value) { options.cluster.addresses.push_back(parse_endpoint(value)); });
    add_cluster_options(inspect, options.cluster);
    add_value(inspect, "--secret-file", "FILE", "The cluster's secret, for --at (default MOSAIC_SECRET_FILE)",
              [&](const std::string& value) { options.secret_file = value; });
    add_value(inspect, "--dot", "FILE", "Write the graph of classes for Graphviz; - is standard output",
              [&](const std::string& value) { options.dot_file = value; });
    add_value(inspect, "--chains", "N", "Show the N commonest chains (default 5)",
              [&](const std::string& value) { options.chains = parse_positive(value); });
    add_value(inspect, "--timeout", "TIME", "Leave out a node that is silent for this long (default 10s)",
              [&](const std::string& value) { options.timeout = parse_time_within(value, "100ms", "5m"); });
    inspect.footer(inspect_footer);
}

struct SortedWords {
    /// Reversed, as CLI11 wants them.
    std::vector<std::string> for_parser;
    std::vector<std::filesystem::path> extra_files;
    /// CLI11 would find its options and commands among these too.
    std::span<const std::string> for_program;
};

SortedWords sort_words(const CLI::App& app, std::span<const std::string> words) {
    const std::vector<const CLI::App*> named = app.get_subcommands(
        [&](const CLI::App* command) { return !words.empty() && command->get_name() == words.front(); });
    if (named.empty()) return {.for_parser = {words.rbegin(), words.rend()}, .extra_files = {}, .for_program = {}};
    const CLI::App& command = *named.front();
    const bool builds = command.get_option_no_throw("-I") != nullptr;

    SortedWords sorted;
    std::vector<std::string>& own = sorted.for_parser;
    own.push_back(words.front());
    bool options_ended = false;
    std::size_t next = 1;
    while (next < words.size()) {
        const std::string& word = words[next++];
        const bool is_option = !options_ended && word.starts_with('-');
        if (is_option && word.starts_with("--") && word.find('=') == word.size() - 1) {
            // CLI11 would take the word after "--option=" for the missing value.
            if (word == "--sanitize=") throw UsageError("--sanitize '': expected a list such as address,undefined");
            own.insert(own.end(), {word.substr(0, word.size() - 1), ""});
        } else if (is_option && builds && (word == "-fopenmp" || word == "-pthread")) {
            // CLI11 has no long names with one dash. Every program is built with -pthread.
            if (word == "-fopenmp") own.emplace_back("--openmp");
        } else if (is_option) {
            own.push_back(word);
            options_ended = word == "--";
            const CLI::Option* const option = command.get_option_no_throw(word);
            const bool takes_value = option != nullptr && option->get_items_expected_min() > 0;
            if (takes_value && next < words.size()) own.push_back(words[next++]);
        } else if (builds && is_extra_file(word)) {
            sorted.extra_files.emplace_back(word);
        } else {
            own.push_back(word);
            if (command.get_name() == "run") break;
        }
    }
    std::ranges::reverse(own);
    sorted.for_program = words.subspan(next);
    return sorted;
}

std::string explain(const CLI::App& app, const CLI::ParseError& error, std::span<const std::string> words) {
    if (app.get_subcommands().empty()) {
        const std::string found = words.empty() ? "" : ", not '" + words.front() + "'";
        return "expected a command (run, build, translate, top or inspect)" + found + "\nSee 'mosaic --help'.";
    }
    const CLI::App& command = *app.get_subcommands().front();
    const std::vector<std::string> unknown = command.remaining();
    const std::string cause = unknown.empty() ? error.what() : "unexpected '" + unknown.front() + "'";
    return cause + "\nSee 'mosaic " + command.get_name() + " --help'.";
}

}  // namespace

std::optional<Request> parse_command_line(std::span<const std::string> words) {
    Request request;
    std::string program;
    std::string output;
    bool layout = false;

    CLI::App app("Builds and runs programs in mosaic, a distributed actor language.", "mosaic");
    app.require_subcommand(1);
    app.set_version_flag("--version", "mosaic " MOSAIC_VERSION, "Print the version and exit");
    app.get_formatter()->column_width(26);
    app.get_formatter()->label("SUBCOMMAND", "COMMAND");
    app.get_formatter()->label("Positionals", "Arguments");
    app.get_formatter()->label("REQUIRED", "");
    app.group("Commands");

    CLI::App& run = *app.add_subcommand("run", "Run a program on one or more nodes of this host");
    run.add_option("PROGRAM", program, "A .mos file, built on demand, or a built binary")->required()->type_name("");
    run.add_option("ARGS", request.program_arguments, "The program's own arguments")->type_name("");
    add_node_options(run, request.flags);
    add_build_options(run, request.build);
    run.footer(run_footer);

    CLI::App& build = *app.add_subcommand("build", "Build a .mos file into a binary");
    build.add_option("FILE", program, "The .mos file")->required()->type_name("");
    build.add_option("-o,--output", output, "Where to write the binary")->required()->type_name("BINARY");
    add_build_options(build, request.build);
    build.footer(build_footer);

    CLI::App& translate = *app.add_subcommand("translate", "Print the C++ that a .mos file becomes");
    translate.add_option("FILE", program, "The .mos file")->required()->type_name("");
    translate.add_flag("--layout", layout, "Print the slot-ID layout tables instead");
    add_build_options(translate, request.build);
    translate.footer(
        "The build options matter to the macros that the translator asks the\npreprocessor about, and to --layout, "
        "which builds the program.");

    CLI::App& top = *app.add_subcommand("top", "Watch the nodes of a running program");
    add_top_options(top, request.top);
    CLI::App& inspect = *app.add_subcommand("inspect", "Show why a running program's actors are alive");
    add_inspect_options(inspect, request.inspect);
    app.footer(overview_footer);

    SortedWords sorted = sort_words(app, words);
    try {
        app.parse(sorted.for_parser);
    } catch (const CLI::Success& help) {
        app.exit(help);
        return std::nullopt;
    } catch (const CLI::ParseError& error) {
        throw UsageError(explain(app, error, words));
    }

    if (build.parsed()) request.action = Action::build;
    if (translate.parsed()) request.action = layout ? Action::show_layout : Action::translate;
    if (top.parsed()) request.action = Action::top;
    if (inspect.parsed()) request.action = Action::inspect;
    request.program = program;
    request.output = output;
    request.program_arguments.assign(sorted.for_program.begin(), sorted.for_program.end());
    request.build.extra_files = std::move(sorted.extra_files);
    request.build = resolved(std::move(request.build));
    return request;
}

}  // namespace mosaic::detail::command
