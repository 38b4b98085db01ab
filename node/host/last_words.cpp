#include "node/host/last_words.hpp"

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstdint>
#include <cstdlib>
#include <exception>
#include <new>
#include <string_view>

#include "node/settings/settings.hpp"
#include "runtime/node.hpp"

namespace mosaic::detail {
namespace {

int own_number = 0;
std::uintptr_t stack_top = 0;
std::terminate_handler earlier_terminate = nullptr;

/// It neither allocates nor locks.
template <class... Arguments>
void say(fmt::format_string<const Arguments&...> format, const Arguments&... arguments) noexcept {
    std::array<char, 1024> line{};
    const std::size_t length =
        std::min(fmt::format_to_n(line.data(), line.size() - 1, format, arguments...).size, line.size() - 1);
    line[length] = '\n';
    static_cast<void>(::write(STDERR_FILENO, line.data(), length + 1) < 0);
}

bool is_past_the_stack(const void* address) noexcept {
    // The arguments and the environment lie above `stack_top`, and a large frame may jump the guard page.
    constexpr std::uintptr_t margin = std::uintptr_t{64} << 20U;
    rlimit limit{};
    const std::uintptr_t depth = stack_top - reinterpret_cast<std::uintptr_t>(address);
    return ::getrlimit(RLIMIT_STACK, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY && depth >= limit.rlim_cur / 2 &&
           depth < limit.rlim_cur + margin;
}

std::string_view name_of_fault(int signal, const siginfo_t& info) noexcept {
    switch (signal) {
    case SIGSEGV: return is_past_the_stack(info.si_addr) ? "stack overflow" : "segmentation fault";
    case SIGBUS: return "bus error";
    case SIGFPE: return "arithmetic fault";
    case SIGILL: return "illegal instruction";
    default: return "abort";
    }
}

extern "C" void mosaic_on_fault(int signal, siginfo_t* info, void* /*context*/) {
    const bool was_sent = info->si_code <= 0;
    // One that another process sent says nothing of the method.
    if (const Node* const node = was_sent && info->si_pid != ::getpid() ? nullptr : current_node()) {
        const std::string_view fault = name_of_fault(signal, *info);
        const MethodInfo* const method =
            node->may_send && node->running_message != nullptr ? node->running_message->method : nullptr;
        if (node->finalizing != nullptr) {
            say("mosaic: {0} in {1}::~{1} on node {2}", fault, node->finalizing->name, own_number);
        } else if (method != nullptr && method->class_index != no_class) {
            say("mosaic: {} in {}::{} on node {}", fault, node->program.classes[method->class_index]->name,
                method->name, own_number);
        }
    }
    // The default action is back. A faulting instruction runs again, so a core file shows it.
    if (was_sent) static_cast<void>(::raise(signal));
}

bool is_out_of_memory() noexcept {
    try {
        if (const std::exception_ptr exception = std::current_exception()) std::rethrow_exception(exception);
    } catch (const std::bad_alloc&) {
        return true;
    } catch (...) {  // NOLINT(bugprone-empty-catch): the test below covers it.
    }
    // An exception that left a `noexcept` function need not count as caught.
    return std::uncaught_exceptions() != 0 && errno == ENOMEM;
}

}  // namespace

void prepare_last_words(int node) {
    own_number = node;
    stack_top = reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
    earlier_terminate = std::set_terminate([] {
        if (is_out_of_memory()) end_out_of_memory(own_number);
        earlier_terminate();
        std::abort();
    });

    static std::array<std::byte, std::size_t{64} << 10U> spare_stack;
    stack_t stack{};
    if (::sigaltstack(nullptr, &stack) == 0 && (stack.ss_flags & SS_DISABLE) != 0) {
        stack = {.ss_sp = spare_stack.data(), .ss_flags = 0, .ss_size = spare_stack.size()};
        ::sigaltstack(&stack, nullptr);
    }
    for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT}) {
        struct sigaction action{};
        if (::sigaction(signal, nullptr, &action) != 0 || action.sa_handler != SIG_DFL) continue;
        action.sa_sigaction = mosaic_on_fault;
        action.sa_flags = static_cast<int>(SA_SIGINFO | SA_ONSTACK | SA_RESETHAND);
        ::sigaction(signal, &action, nullptr);
    }
}

void end_out_of_memory(int node) noexcept {
    say("mosaic: node {} is out of memory", node);
    std::_Exit(status_failure);
}

}  // namespace mosaic::detail
