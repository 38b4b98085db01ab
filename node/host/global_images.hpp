#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <mosaic/detail/name.hpp>

namespace mosaic::detail {

/// A point in the start of the process: inside one of its global initialisers.
struct Startup {
    using Initialiser = void (*)(int, char**, char**);

    Initialiser running;
    int argc;
    char** argv;
    char** environment;
};

/// Gives each simulated node its own globals, as it would have in a process of its own.
///
/// It keeps an image of the executable's writable data for each node, and swaps the images as the nodes take turns.
/// A node's first turn starts from the data as it is now, and runs the global initialisers that have yet to run.
/// Whatever must outlast a swap has to be on the heap or the stack.
class GlobalImages {
public:
    GlobalImages(const Startup& startup, NodeId nodes);

    void enter(NodeId node);

    /// Writes out the last line of each node that did not end it.
    void flush_partial_lines();

private:
    using Words = std::vector<std::uint64_t>;

    struct Image {
        /// Empty until the node's first turn.
        Words data;
        /// What the node has printed since its last newline.
        std::string partial_line;
    };

    void run_remaining_initialisers() const;

    Startup startup_;
    Words pristine_;
    std::vector<Image> images_;
    /// Standard output keeps using it, so the process must end before this object does.
    std::vector<char> line_buffer_;
    std::optional<NodeId> current_;
};

}  // namespace mosaic::detail
