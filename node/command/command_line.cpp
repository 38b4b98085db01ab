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

Exit status:
  0  success
  1  a failure in the program, a leak, or the heap limit
  2  a usage or compile error
  3  the cluster could not form, or lost a node
  or the status that the program gave to mosaic::exit

See 'mosaic COMMAND --help' for the options of a command.)";

constexpr const char* run_footer = R"(Options come before PROGRAM. Everything after it goes to the program.

Each option but --nodes takes its default from a variable, as --heap-limit does
from MOSAIC_HEAP_LIMIT. CXX names the compiler, and MOSAIC_CACHE_DIR the folder
where built programs are kept (default ~/.cache/mosaic).

Example:
  mosaic run --nodes 4 --stats queens.prom queens.mos 12)";

constexpr const char* build_footer = R"(The binary's arguments are all its own. It reads its options from variables such
as MOSAIC_HEAP_LIMIT, and 'mosaic run --nodes N BINARY' starts it as a cluster.)";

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

/// How many words are the command's own. CLI11 would find its options and commands among the program's too.
std::size_t count_own_words(const CLI::App& run, std::span<const std::string> words) {
    if (words.empty() || words.front() != run.get_name()) return words.size();
    std::size_t next = 1;
    while (next < words.size() && words[next].starts_with('-')) {
        const std::string& word = words[next++];
        if (word == "--") break;
        const CLI::Option* const option = run.get_option_no_throw(word);
        if (option != nullptr && option->get_items_expected_min() > 0) ++next;
    }
    return std::min(next + 1, words.size());
}

/// CLI11 wants the words reversed, and would take the word after "--option=" for the missing value.
std::vector<std::string> for_parser(std::span<const std::string> words) {
    std::vector<std::string> prepared;
    for (const std::string& word : words) {
        if (word.starts_with("--") && word.find('=') == word.size() - 1) {
            prepared.insert(prepared.end(), {word.substr(0, word.size() - 1), ""});
        } else {
            prepared.push_back(word);
        }
    }
    std::ranges::reverse(prepared);
    return prepared;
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
    app.get_formatter()->column_width(26);
    app.get_formatter()->label("SUBCOMMAND", "COMMAND");
    app.get_formatter()->label("Positionals", "Arguments");
    app.get_formatter()->label("REQUIRED", "");
    app.group("Commands");

    CLI::App& run = *app.add_subcommand("run", "Run a program on one or more nodes of this host");
    run.add_option("PROGRAM", program, "A .mos file, built on demand, or a built binary")->required()->type_name("");
    run.add_option("ARGS", request.program_arguments, "The program's own arguments")->type_name("");
    add_node_options(run, request.flags);
    run.footer(run_footer);

    CLI::App& build = *app.add_subcommand("build", "Build a .mos file into a binary");
    build.add_option("FILE", program, "The .mos file")->required()->type_name("");
    build.add_option("-o,--output", output, "Where to write the binary")->required()->type_name("BINARY");
    build.footer(build_footer);

    CLI::App& translate = *app.add_subcommand("translate", "Print the C++ that a .mos file becomes");
    translate.add_option("FILE", program, "The .mos file")->required()->type_name("");
    translate.add_flag("--layout", layout, "Print the slot-ID layout tables instead");
    app.footer(overview_footer);

    const std::span<const std::string> own_words = words.first(count_own_words(run, words));
    try {
        app.parse(for_parser(own_words));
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
    const std::span<const std::string> program_words = words.subspan(own_words.size());
    request.program_arguments.assign(program_words.begin(), program_words.end());
    return request;
}

}  // namespace mosaic::detail::command
