#pragma once

#include <cstdint>

namespace mosaic::detail {

/// How far one kind of collector work has fallen behind what the methods allocate.
struct Arrears {
    /// How many times to halve the number of methods between two steps. As it rises smoothly with the work that is
    /// owed, the methods settle at the rate that the collector can match.
    double halvings = 0;
    /// Units of work that the next step must do, however long they take.
    std::uint64_t overdue = 0;
};

}  // namespace mosaic::detail
