#include "compiler/source.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

namespace mosaic::detail::compiler {

void Source::add_stretch(Stretch stretch, std::string_view text) {
    // Even after a newline, which a backslash may have spliced away.
    if (!stretches_.empty()) text_ += '\n';
    stretch.begin = text_.size();
    stretches_.push_back(std::move(stretch));
    text_ += text;
}

void Source::append(std::shared_ptr<const SourceFile> file, TextRange range) {
    const std::string_view text = file->text().substr(range.begin, range.end - range.begin);
    add_stretch({0, std::move(file), range.begin, false}, text);
}

void Source::append(const Source& other, TextRange range) {
    while (range.begin < range.end) {
        const Offset next = other.next_stretch(range.begin);
        const Offset end = next <= range.end ? next - 1 : range.end;
        const Stretch& stretch = other.stretch_at(range.begin);
        add_stretch({0, stretch.file, other.place(range.begin).offset, stretch.is_expansion},
                    other.text().substr(range.begin, end - range.begin));
        range.begin = next;
    }
}

void Source::append_expansion(const Source& other, Offset at, std::string_view text) {
    add_stretch({0, other.stretch_at(at).file, other.place(at).offset, true}, text);
}

const Source::Stretch& Source::stretch_at(Offset at) const {
    return *std::prev(std::ranges::upper_bound(stretches_, at, {}, &Stretch::begin));
}

Place Source::place(Offset at) const {
    const Stretch& stretch = stretch_at(at);
    const Offset distance = stretch.is_expansion ? 0 : at - stretch.begin;
    return {stretch.file.get(), std::min(stretch.begin_in_file + distance, stretch.file->text().size())};
}

Offset Source::next_stretch(Offset at) const {
    const auto next = std::ranges::upper_bound(stretches_, at, {}, &Stretch::begin);
    return next == stretches_.end() ? std::string_view::npos : next->begin;
}

}  // namespace mosaic::detail::compiler
