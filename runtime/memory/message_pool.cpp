#include <mosaic/detail/message_pool.hpp>

namespace mosaic::detail {

void* MessagePool::allocate_elsewhere(std::size_t bytes) {
    FreeBlock* const block = spare_;
    if (block == nullptr) return pages_.allocate(bytes);
    unpoison(block, bytes);
    spare_ = block->next;
    --spares_;
    return block;
}

void MessagePool::free_elsewhere(void* memory, std::size_t bytes) noexcept {
    if (spares_ == most_spares) return pages_.free(memory, bytes);
    ++spares_;
    auto* const block = static_cast<FreeBlock*>(memory);
    block->next = spare_;
    poison(block, bytes);
    spare_ = block;
}

void MessagePool::return_spares() noexcept {
    while (at_hand_ != nullptr || spare_ != nullptr) pages_.free(allocate(sizeof(FreeBlock)), sizeof(FreeBlock));
}

}  // namespace mosaic::detail
