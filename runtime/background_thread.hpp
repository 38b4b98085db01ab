#pragma once

#include <csignal>
#include <thread>
#include <utility>

namespace mosaic::detail {

/// A thread or process that is started in its scope takes no signals: those belong to the thread that runs the
/// program's methods.
class SignalsBlocked {
public:
    SignalsBlocked() noexcept {
        sigset_t all;
        sigfillset(&all);
        pthread_sigmask(SIG_SETMASK, &all, &before_);
    }
    SignalsBlocked(const SignalsBlocked&) = delete;
    SignalsBlocked& operator=(const SignalsBlocked&) = delete;
    ~SignalsBlocked() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

private:
    sigset_t before_{};
};

template <class Work>
std::thread start_background_thread(Work work) {
    const SignalsBlocked blocked;
    return std::thread(std::move(work));
}

}  // namespace mosaic::detail
