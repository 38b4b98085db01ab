// A line of progress that a program rewrites in place on its terminal.
#pragma once

#include <unistd.h>

#include <memory>
#include <string_view>

#include <mosaic/mosaic.hpp>

/// In a cluster a node's standard error is a socket to the launcher, so isatty cannot tell whether a person is
/// watching. The nodes do share the launcher's controlling terminal, and this writes straight to that. It never
/// reaches a pipe or a file, and shows nothing without a terminal or in a background job.
class ProgressLine {
public:
    void show(std::string_view text) {
        if (!terminal_ || tcgetpgrp(fileno(terminal_.get())) != getpgrp()) return;
        // Wrapping is off meanwhile, because a line that has wrapped cannot be rewritten.
        std::fputs(fmt::format("\r\033[K\033[?7l{}\033[?7h", text).c_str(), terminal_.get());
        std::fflush(terminal_.get());
        is_shown_ = !text.empty();
    }

    void erase() {
        if (is_shown_) show("");
    }

private:
    struct Close {
        void operator()(std::FILE* file) const { std::fclose(file); }
    };

    std::unique_ptr<std::FILE, Close> terminal_{std::fopen("/dev/tty", "r+")};
    bool is_shown_ = false;
};
