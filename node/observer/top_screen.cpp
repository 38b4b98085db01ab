#include "node/observer/top_screen.hpp"

#include <curses.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <clocale>
#include <span>

namespace mosaic::detail::observer {
namespace {

constexpr short failure_colours = 1;
/// The title, the heading and the total.
constexpr int fixed_lines = 3;
/// A gap, the heading and one class.
constexpr int least_class_lines = 3;

/// What runs over the edge lands on the next line, which is drawn later.
void draw_line(int line, const std::string& text, attr_t style = A_NORMAL) {
    if (line >= LINES) return;
    mvwhline(stdscr, line, 0, ' ' | style, COLS);
    wattrset(stdscr, static_cast<int>(style));
    mvwaddstr(stdscr, line, 0, text.c_str());
    wattrset(stdscr, A_NORMAL);
}

}  // namespace

std::unique_ptr<TopScreen> TopScreen::open() {
    if (isatty(STDIN_FILENO) == 0 || isatty(STDOUT_FILENO) == 0) return nullptr;
    std::setlocale(LC_CTYPE, "");
    SCREEN* const terminal = newterm(nullptr, stdout, stdin);
    if (terminal == nullptr) return nullptr;
    auto opened = std::make_unique<TopScreen>(terminal);
    if (tigetstr("cup") == nullptr) return nullptr;
    return opened;
}

TopScreen::TopScreen(screen* terminal) : terminal_(terminal) {
    cbreak();
    noecho();
    keypad(stdscr, true);
    curs_set(0);
    if (start_color() == OK && use_default_colors() == OK) init_pair(failure_colours, COLOR_RED, -1);
}

TopScreen::~TopScreen() {
    endwin();
    delscreen(terminal_);
}

std::size_t TopScreen::width() { return static_cast<std::size_t>(COLS); }

void TopScreen::draw(const std::string& title, const TopTable& table) {
    const int nodes = static_cast<int>(table.nodes.size());
    rows_in_view_ = std::clamp(LINES - fixed_lines, 0, nodes);
    first_row_ = std::clamp(first_row_, 0, nodes - rows_in_view_);
    const bool scrolls = rows_in_view_ != 0 && rows_in_view_ < nodes;
    const std::string position =
        scrolls ? fmt::format("rows {}-{}, arrows scroll, ", first_row_ + 1, first_row_ + rows_in_view_) : "";

    int line = 0;
    // On the smallest screens the figures matter more.
    if (LINES >= fixed_lines) draw_line(line++, fmt::format("{}  ({}q quits)", title, position));
    if (LINES >= fixed_lines - 1) draw_line(line++, table.heading, A_REVERSE);
    draw_line(line++, table.total, A_BOLD);
    for (const TopRow& row : std::span(table.nodes).subspan(first_row_, rows_in_view_)) {
        draw_line(line++, row.text, row.is_failure ? COLOR_PAIR(failure_colours) : A_NORMAL);
    }
    if (LINES - line >= least_class_lines && !table.classes.empty()) {
        draw_line(line++, "");
        draw_line(line++, table.class_heading, A_REVERSE);
        for (const std::string& row : table.classes) draw_line(line++, row);
    }
    while (line < LINES) draw_line(line++, "");
    wrefresh(stdscr);
}

bool TopScreen::await_key(std::chrono::milliseconds longest) {
    wtimeout(stdscr, static_cast<int>(longest.count()));
    switch (wgetch(stdscr)) {
    case 'q':
    case 'Q': return false;
    case KEY_UP:
    case 'k': --first_row_; break;
    case KEY_DOWN:
    case 'j': ++first_row_; break;
    case KEY_PPAGE: first_row_ -= rows_in_view_; break;
    case KEY_NPAGE:
    case ' ': first_row_ += rows_in_view_; break;
    case KEY_HOME: first_row_ = 0; break;
    case KEY_END: first_row_ = max_nodes; break;
    default: break;
    }
    return isatty(STDIN_FILENO) != 0;
}

}  // namespace mosaic::detail::observer
