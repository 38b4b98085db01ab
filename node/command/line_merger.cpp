#include "node/command/line_merger.hpp"

namespace mosaic::detail::command {

std::string LineMerger::add(pid_t writer, std::string_view piece) {
    std::string output;
    if (const std::size_t newline = piece.rfind('\n'); newline != std::string_view::npos) {
        if (const auto start = unfinished_.extract(writer)) emit(writer, start.mapped(), output);
        emit(writer, piece.substr(0, newline + 1), output);
        piece.remove_prefix(newline + 1);
    }
    if (!piece.empty()) unfinished_[writer] += piece;
    return output;
}

std::string LineMerger::take_unfinished() {
    std::string output;
    for (const auto& [writer, text] : unfinished_) emit(writer, text, output);
    unfinished_.clear();
    return output;
}

void LineMerger::emit(pid_t writer, std::string_view text, std::string& output) {
    if (open_line_ && *open_line_ != writer) output += '\n';
    output += text;
    open_line_ = text.ends_with('\n') ? std::nullopt : std::optional(writer);
}

}  // namespace mosaic::detail::command
