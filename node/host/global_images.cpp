#include "node/host/global_images.hpp"

#include <stdio_ext.h>

#include <algorithm>
#include <cstdio>
#include <ios>
#include <utility>

#include "node/host/writable_data.hpp"
#include "runtime/invariant.hpp"

// The linker's marks around the executable's list of initialisers.
// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming,modernize-avoid-c-arrays)
extern "C" {
extern mosaic::detail::Startup::Initialiser __init_array_start[];
extern mosaic::detail::Startup::Initialiser __init_array_end[];
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming,modernize-avoid-c-arrays)

namespace mosaic::detail {
namespace {

/// An unfinished line can be set aside only while it is still in the buffer of standard output.
constexpr std::size_t longest_whole_line = std::size_t{1} << 20U;

/// Not memcpy, in which a sanitizer would object to the guard zones between globals.
__attribute__((no_sanitize("address", "thread", "undefined"), noinline)) void copy_words(volatile std::uint64_t* to,
                                                                                         const std::uint64_t* from,
                                                                                         std::size_t count) {
    for (std::size_t index = 0; index < count; ++index) to[index] = from[index];
}

std::string take_partial_line() {
    std::string line(stdout->_IO_write_base, __fpending(stdout));
    __fpurge(stdout);
    return line;
}

void print(const std::string& text) { static_cast<void>(std::fwrite(text.data(), 1, text.size(), stdout)); }

}  // namespace

GlobalImages::GlobalImages(const Startup& startup, NodeId nodes)
    : startup_(startup), pristine_(writable_data_words()), images_(nodes), line_buffer_(longest_whole_line) {
    static_cast<void>(std::setvbuf(stdout, line_buffer_.data(), _IOLBF, line_buffer_.size()));
    // std::cout may lie in this data, but only the first initialiser that asks constructs it.
    static const std::ios_base::Init streams;
    copy_words(pristine_.data(), __data_start, pristine_.size());
}

void GlobalImages::enter(NodeId node) {
    if (current_ == node) return;
    if (const std::optional<NodeId> left = std::exchange(current_, node)) {
        Image& image = images_[*left];
        image.data.resize(pristine_.size());
        copy_words(image.data.data(), __data_start, image.data.size());
        if (__fpending(stdout) != 0) image.partial_line = take_partial_line();
    }
    Image& image = images_[node];
    const bool is_first_turn = image.data.empty();
    copy_words(__data_start, (is_first_turn ? pristine_ : image.data).data(), pristine_.size());
    if (!image.partial_line.empty()) print(std::exchange(image.partial_line, {}));
    if (is_first_turn) run_remaining_initialisers();
}

void GlobalImages::run_remaining_initialisers() const {
    Startup::Initialiser* next = std::find(__init_array_start, __init_array_end, startup_.running);
    invariant(next != __init_array_end, "a simulation starts from a global initialiser");
    while (++next != __init_array_end) (*next)(startup_.argc, startup_.argv, startup_.environment);
}

void GlobalImages::flush_partial_lines() {
    bool is_line_open = __fpending(stdout) != 0;
    for (Image& image : images_) {
        if (image.partial_line.empty()) continue;
        print((std::exchange(is_line_open, true) ? "\n" : "") + std::exchange(image.partial_line, {}));
    }
}

}  // namespace mosaic::detail
