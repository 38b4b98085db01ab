#pragma once

#include <chrono>
#include <cstddef>
#include <memory>
#include <string>

#include "node/observer/top_table.hpp"

/// ncurses's `SCREEN`.
struct screen;  // NOLINT(readability-identifier-naming)

namespace mosaic::detail::observer {

/// The terminal, for as long as `mosaic top` has all of it.
class TopScreen {
public:
    /// Null unless standard input and output are a terminal that can move its cursor.
    static std::unique_ptr<TopScreen> open();

    explicit TopScreen(screen* terminal);
    TopScreen(const TopScreen&) = delete;
    TopScreen& operator=(const TopScreen&) = delete;
    ~TopScreen();

    [[nodiscard]] static std::size_t width();
    void draw(const std::string& title, const TopTable& table);

    /// Waits for a key or a new size, and acts on it. Returns false if the user is done, or the terminal is gone.
    bool await_key(std::chrono::milliseconds longest);

private:
    screen* terminal_;
    /// Which nodes' rows are shown.
    int first_row_ = 0;
    int rows_in_view_ = 1;
};

}  // namespace mosaic::detail::observer
