// What a program can ask of the process that hosts its node.
#pragma once

#include <fmt/core.h>

#include <utility>

namespace mosaic {

namespace detail {

struct Program;

void print_line(fmt::string_view format, fmt::format_args arguments);

/// The whole of a translated program's `main`.
int run_program(const Program& program, int argc, char** argv);

/// Defined by the translated program.
const Program& linked_program();

}  // namespace detail

/// This node's number, from 0.
int node();

/// How many nodes run the program.
int nodes();

/// Ends the program on every node. Output is flushed and no destructor runs.
[[noreturn]] void exit(int status);

/// Writes one line, in {fmt} syntax, to standard output.
template <class... Arguments>
void println(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    detail::print_line(format, fmt::make_format_args(arguments...));
}

}  // namespace mosaic
