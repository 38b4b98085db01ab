#pragma once

#include <sys/types.h>

#include <string>

#include "node/command/process.hpp"
#include "node/command/system.hpp"
#include "node/settings/settings.hpp"

namespace mosaic::detail::command {

/// One node as its launcher sees it: a child process, and the pipe on which it makes its announcements.
class NodeProcess {
public:
    explicit NodeProcess(Invocation invocation);

    [[nodiscard]] pid_t id() const noexcept { return id_; }

    /// Does not wait, and still answers after the process has ended.
    bool has_announced(Announcement announcement);

    /// Whether a signal such as SIGSTOP has stopped it, and none has continued it.
    [[nodiscard]] bool is_suspended() const;

    /// Only until it has been reaped.
    void kill();
    [[nodiscard]] bool was_killed() const noexcept { return was_killed_; }

private:
    pid_t id_ = 0;
    Descriptor announcements_;
    std::string announced_;
    bool was_killed_ = false;
};

}  // namespace mosaic::detail::command
