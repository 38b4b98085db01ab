// What a process says when it cannot go on.
#pragma once

namespace mosaic::detail {

/// On the node's thread. From now on a crash names the method that was running, and a lack of memory that no code can
/// handle ends the process with status 1. Handlers that a program or a sanitizer has set are left alone.
void prepare_last_words(int node);

[[noreturn]] void end_out_of_memory(int node) noexcept;

}  // namespace mosaic::detail
