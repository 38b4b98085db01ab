#include "node/command/compiler_run.hpp"

#include <fmt/core.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <system_error>

#include "node/command/compilers.hpp"
#include "node/command/depfile.hpp"
#include "node/command/process.hpp"
#include "node/command/system.hpp"
#include "node/settings/settings.hpp"

namespace mosaic::detail::command {
namespace {

namespace fs = std::filesystem;

/// On a disk, the message that says that the disk is full would be lost.
class MemoryFile {
public:
    MemoryFile() : file_(checked(::memfd_create("compiler", MFD_CLOEXEC), "make a file in memory")) {}

    [[nodiscard]] int number() const { return file_.number(); }
    [[nodiscard]] std::string text() const { return read_file(fmt::format("/proc/self/fd/{}", number())); }

private:
    Descriptor file_;
};

[[noreturn]] void throw_lack_of_space(int error, const fs::path& scratch) {
    throw std::system_error(error, std::generic_category(), "the compiler cannot write in " + scratch.string());
}

[[noreturn]] void throw_killed(int signal, const fs::path& scratch) {
    if (signal == SIGXFSZ) throw_lack_of_space(EFBIG, scratch);
    throw UsageError(fmt::format("the compiler was killed by signal {} ({}){}", signal, ::strsignal(signal),
                                 signal == SIGKILL ? "; the system may be out of memory" : ""));
}

/// A driver survives the programs that it starts, and tells in words how they ended.
void throw_if_machine_failed(std::string_view line, const fs::path& scratch) {
    const auto has = [&](std::string_view part) { return line.find(part) != std::string_view::npos; };
    // The program's own text can say anything.
    if (line.starts_with(' ') || has(" | ") || has("#error") || has("assertion")) return;
    for (const int error : {ENOSPC, EDQUOT, EFBIG}) {
        if (has(fmt::format(": {}", std::strerror(error))) || has(fmt::format(": '{}'", std::strerror(error)))) {
            throw_lack_of_space(error, scratch);
        }
    }
    for (const int signal : {SIGKILL, SIGTERM, SIGINT, SIGHUP, SIGXCPU, SIGXFSZ}) {
        const char* const name = ::strsignal(signal);
        if (has(fmt::format("{} signal terminated program", name)) ||
            has(fmt::format("terminated with signal {} ", signal)) ||
            has(fmt::format("unable to execute command: {}", name))) {
            throw_killed(signal, scratch);
        }
    }
    if (has(": out of memory allocating ") || line.starts_with("out of memory allocating ") ||
        line.starts_with("virtual memory exhausted") || line.starts_with("LLVM ERROR: out of memory")) {
        throw UsageError(fmt::format("the compiler ran out of memory: {}", line));
    }
}

}  // namespace

CompilerRun run_compiler(std::vector<std::string> words, const fs::path& scratch) {
    const MemoryFile output;
    const MemoryFile messages;
    Invocation compiler;
    compiler.executable = words.front();
    compiler.arguments = std::move(words);
    compiler.environment = current_environment();
    // The temporary files of a killed compiler then go when the folder does.
    compiler.environment["TMPDIR"] = scratch;
    // Messages are recognised by their English words.
    compiler.environment["LANGUAGE"] = "C";
    compiler.standard_descriptors[STDOUT_FILENO] = output.number();
    compiler.standard_descriptors[STDERR_FILENO] = messages.number();
    const int status = run_with_descendants(compiler);
    CompilerRun run{.output = output.text(), .messages = messages.text(), .ok = status == 0};
    if (run.ok) return run;
    for (const std::string& line : split(run.messages, '\n')) throw_if_machine_failed(line, scratch);
    if (status > status_by_signal && status < status_by_signal + NSIG) {
        if (!run.messages.empty()) report(run.messages.substr(0, run.messages.find('\n')));
        throw_killed(status - status_by_signal, scratch);
    }
    return run;
}

compiler::Preprocessed preprocess(std::vector<std::string> command, std::string_view text, const fs::path& file,
                                  std::vector<fs::path>& headers) {
    const fs::path depfile = fs::path(file).concat(".headers");
    write_file(file, text);
    // The compilation gives the warnings.
    append(command, std::array<std::string, 9>{"-E", "-dD", "-w", "-MD", "-MT", "program", "-MF", depfile, file});
    CompilerRun run = run_compiler(std::move(command), file.parent_path());
    if (run.ok) {
        for (fs::path& header : parse_depfile(read_file(depfile))) {
            if (header.filename() != file.filename()) headers.push_back(std::move(header));
        }
    } else {
        run.output.clear();
    }
    fs::remove(depfile);
    fs::remove(file);
    return {.text = std::move(run.output), .diagnostics = std::move(run.messages), .ok = run.ok};
}

}  // namespace mosaic::detail::command
