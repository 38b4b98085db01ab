// Floor: intrusive FIFO + free list + one indirect call per message, on one thread.
// floor_queue pingpong|ring|counting|counting_warm N
#include <vector>

#include "trial.hpp"

using namespace bench;

namespace {

struct Actor {
    Actor* peer;
    Count state;
};
using Handler = void (*)(Actor*, Count);
struct Message {
    Message* next;
    Handler handler;
    Actor* target;
    Count value;
};

Message* head;
Message** tail = &head;
Message* free_list;
Count result;

void refill() {
    constexpr int slab_messages = 2048;
    auto* const slab = new Message[slab_messages];
    for (int i = slab_messages - 1; i >= 0; --i) {
        slab[i].next = free_list;
        free_list = &slab[i];
    }
}

inline void post(Actor* target, Handler handler, Count value) {
    if (free_list == nullptr) refill();
    Message* const message = free_list;
    free_list = message->next;
    *message = {nullptr, handler, target, value};
    *tail = message;
    tail = &message->next;
}

/// Opaque to the optimiser, which could otherwise see the handlers and drop the indirect call.
[[gnu::noipa]] void drain() {
    while (Message* const message = head) {
        if ((head = message->next) == nullptr) tail = &head;
        message->handler(message->target, message->value);
        message->next = free_list;
        free_list = message;
    }
}

void ping(Actor* self, Count i);
void pong(Actor* self, Count i) { post(self->peer, ping, i + 1); }
void ping(Actor* self, Count i) {
    if (i == n) {
        result = i;
    } else {
        post(self->peer, pong, i);
    }
}
void hop(Actor* self, Count left) {
    if (left == 0) {
        result = self->state;
    } else {
        post(self->peer, hop, left - 1);
    }
}
void add(Actor* self, Count step) { self->state += step; }
void total(Actor* self, Count) { result = self->state; }

void burst() {
    Actor counter{};
    for (Count i = 0; i < n; ++i) post(&counter, add, 1);
    post(&counter, total, 0);
    drain();
}

}  // namespace

int main(int argc, char** argv) {
    read_arguments(argc, argv);
    const Count size = workload == "ring" ? ring_size : 2;
    std::vector<Actor> actors(size);
    for (Count i = 0; i < size; ++i) actors[i] = {&actors[(i + 1) % size], i + 1};
    if (workload == "counting_warm") burst();  // takes the page faults before the clock starts
    const double start = seconds_now();
    if (workload == "pingpong") {
        post(actors.data(), ping, 0);
        drain();
    } else if (workload == "ring") {
        post(actors.data(), hop, n);
        drain();
    } else if (workload == "counting" || workload == "counting_warm") {
        burst();
    } else {
        fail("unknown workload");
    }
    finish(start, result, workload == "ring" ? n % ring_size + 1 : n);
}
