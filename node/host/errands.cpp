#include "node/host/errands.hpp"

namespace mosaic::detail {

bool Errands::run(const std::function<void()>& errand, Duration patience) {
    std::packaged_task<void()> task(errand);
    std::future<void> outcome = task.get_future();
    std::unique_lock lock(guard_);
    waiting_.push_back(&task);
    lock.unlock();

    node_.summoned = true;
    node_.interrupted = true;
    wake_();
    outcome.wait_for(patience);

    lock.lock();
    if (std::erase(waiting_, &task) != 0) return false;
    outcome.get();
    return true;
}

void Errands::attend() {
    const std::scoped_lock lock(guard_);
    for (std::packaged_task<void()>* const task : waiting_) (*task)();
    waiting_.clear();
}

}  // namespace mosaic::detail
