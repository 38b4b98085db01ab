// Floor: N round trips of 64 bytes between two spinning processes over shared-memory SPSC rings.
// floor_shm shm N     (needs two free cores)
#include <immintrin.h>
#include <sys/mman.h>

#include <atomic>
#include <new>

#include "trial.hpp"

using namespace bench;

namespace {

struct Ring {
    static constexpr Count capacity = 256;
    struct alignas(64) Slot {
        Count value;
        char padding[56];
    } slots[capacity];
    alignas(128) std::atomic<Count> written{0};
    alignas(128) std::atomic<Count> consumed{0};
    alignas(128) Count next_write = 0, known_consumed = 0;  // the producer's own

    void put(Count value) {
        while (next_write - known_consumed == capacity) {
            known_consumed = consumed.load(std::memory_order_acquire);
        }
        slots[next_write % capacity] = {value, {}};
        written.store(++next_write, std::memory_order_release);
    }
    Count get() {
        const Count at = consumed.load(std::memory_order_relaxed);
        while (written.load(std::memory_order_acquire) == at) _mm_pause();
        const Count value = slots[at % capacity].value;
        consumed.store(at + 1, std::memory_order_release);
        return value;
    }
};

Ring& shared_ring() {
    void* memory = mmap(nullptr, sizeof(Ring), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) fail("mmap");
    return *new (memory) Ring;
}

}  // namespace

int main(int argc, char** argv) {
    read_arguments(argc, argv);
    if (workload != "shm") fail("unknown workload");
    Ring& out = shared_ring();
    Ring& back = shared_ring();
    if (fork() == 0) {
        alarm(time_limit_seconds);
        for (Count i = 0; i <= n; ++i) back.put(out.get() + 1);
        _exit(0);
    }
    out.put(-1);
    Count value = back.get();  // untimed handshake
    const double start = seconds_now();
    for (Count i = 0; i < n; ++i) {
        out.put(value);
        value = back.get();
    }
    finish(start, value, n);
}
