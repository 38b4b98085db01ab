#include "node/command/command_line.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>

namespace mosaic::detail::command {
namespace {

constexpr const char* overview_footer = R"(Examples:
  mosaic run --nodes 4 queens.mos 12
  mosaic build queens.mos -o queens
  mosaic run -I include -l z helper.c pack.mos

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
        } else if (is_option) {
            own.push_back(word);
            options_ended = word == "--";
            const CLI::Option* const option = command.get_option_no_throw(word);
            const bool takes_value = option != nullptr && option->get_items_expected_min() > 0;
            if (takes_value && next < words.size()) own.push_back(words[next++]);
        } else if (is_extra_file(word)) {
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
        return "expected a command (run, build or translate)" + found + "\nSee 'mosaic --help'.";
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
    translate.footer("The build options matter only to --layout, which builds the program.");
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
    request.program = program;
    request.output = output;
    request.program_arguments.assign(sorted.for_program.begin(), sorted.for_program.end());
    request.build.extra_files = std::move(sorted.extra_files);
    request.build = resolved(std::move(request.build));
    return request;
}

}  // namespace mosaic::detail::command
