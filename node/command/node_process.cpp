#include "node/command/node_process.hpp"

#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <utility>

#include "node/settings/options.hpp"

namespace mosaic::detail::command {

NodeProcess::NodeProcess(Invocation invocation) {
    Pipe pipe = make_pipe(O_NONBLOCK);
    invocation.environment[variable::launcher_descriptor] = std::to_string(pipe.writer.number());
    invocation.kept_descriptors.push_back(pipe.writer.number());
    id_ = spawn(invocation);
    announcements_ = std::move(pipe.reader);
}

bool NodeProcess::has_announced(Announcement announcement) {
    for (char byte = 0; ::read(announcements_.number(), &byte, 1) == 1;) announced_.push_back(byte);
    return announced_.find(static_cast<char>(announcement)) != std::string::npos;
}

bool NodeProcess::is_suspended() const {
    siginfo_t change{};
    return ::waitid(P_PID, static_cast<id_t>(id_), &change, WSTOPPED | WNOHANG | WNOWAIT) == 0 && change.si_pid == id_;
}

void NodeProcess::kill() {
    was_killed_ = true;
    ::kill(id_, SIGKILL);
}

}  // namespace mosaic::detail::command
