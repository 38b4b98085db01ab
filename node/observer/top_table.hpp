// The text of `mosaic top`.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "node/observer/watchers.hpp"

namespace mosaic::detail::observer {

struct TopRow {
    std::string text;
    bool is_failure = false;
};

struct TopTable {
    std::string heading;
    /// Of the nodes that answer.
    std::string total;
    /// By node number.
    std::vector<TopRow> nodes;
    std::size_t answering = 0;
    std::string class_heading;
    /// For the whole cluster, the largest first.
    std::vector<std::string> classes;
};

/// A narrow table leaves out its lesser columns. Names and failures may still run past `width`.
TopTable lay_out_table(std::vector<NodeView> views, std::size_t width);

}  // namespace mosaic::detail::observer
