#include <mosaic/detail/message_pool.hpp>

namespace mosaic::detail {

void* MessagePool::allocate_from_pages(std::size_t bytes) { return pages_.allocate(bytes); }

void MessagePool::free_to_pages(void* memory, std::size_t bytes) noexcept { pages_.free(memory, bytes); }

void MessagePool::return_spares() noexcept {
    while (spare_ != nullptr) pages_.free(allocate(sizeof(FreeBlock)), sizeof(FreeBlock));
}

}  // namespace mosaic::detail
