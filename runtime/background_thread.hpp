#pragma once

#include <csignal>
#include <thread>
#include <utility>

namespace mosaic::detail {

/// Starts a thread that takes no signals: those belong to the thread that runs the program's methods.
template <class Work>
std::thread start_background_thread(Work work) {
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    std::thread thread(std::move(work));
    pthread_sigmask(SIG_SETMASK, &before, nullptr);
    return thread;
}

}  // namespace mosaic::detail
