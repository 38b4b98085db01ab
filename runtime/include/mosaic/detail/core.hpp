// The part of a node that generated code touches inline.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <new>

#include <mosaic/detail/counter.hpp>
#include <mosaic/detail/message_pool.hpp>
#include <mosaic/detail/run_queue.hpp>

namespace mosaic::detail {

inline constexpr std::size_t message_grain = 16;
inline constexpr std::size_t max_pooled_message_bytes = 1024;

struct Core {
    /// False outside methods and constructors: destructors and slot moves must not send or create.
    bool may_send = false;
    /// The actor whose method or constructor is running, while `may_send`.
    Header* running = nullptr;
    /// Sends that stayed on the node.
    Counter local_messages;
    RunQueue queue;
    std::array<MessagePool, max_pooled_message_bytes / message_grain> message_pools;
    MessagePool reply_pool;
};

/// The node that this thread is running, or null.
inline constinit thread_local Core* current_core = nullptr;

/// Where messages of one type get their memory.
template <class Body>
struct MessageMemory {
    static constexpr bool pooled = sizeof(Body) <= max_pooled_message_bytes && alignof(Body) <= message_grain;
    static constexpr std::size_t pool = (sizeof(Body) - 1) / message_grain;

    static void* allocate(Core& core) {
        if constexpr (pooled) {
            return core.message_pools[pool].allocate(sizeof(Body));
        } else {
            return ::operator new(sizeof(Body), std::align_val_t{alignof(Body)});
        }
    }

    static void free(Core& core, void* memory) noexcept {
        if constexpr (pooled) {
            core.message_pools[pool].free(memory, sizeof(Body));
        } else {
            ::operator delete(memory, std::align_val_t{alignof(Body)});
        }
    }
};

}  // namespace mosaic::detail
