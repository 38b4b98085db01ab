#include "compiler/source.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdint>
#include <iterator>
#include <utility>

namespace mosaic::detail::compiler {

void Source::append(std::shared_ptr<const SourceFile> file, TextRange range) {
    // Even after a newline, which a backslash may have spliced away.
    if (!stretches_.empty()) text_ += '\n';
    const std::string_view text = file->text().substr(range.begin, range.end - range.begin);
    stretches_.push_back({text_.size(), std::move(file), range.begin});
    text_ += text;
}

Place Source::place(Offset at) const {
    const Stretch& stretch = *std::prev(std::ranges::upper_bound(stretches_, at, {}, &Stretch::begin));
    return {stretch.file.get(), std::min(stretch.begin_in_file + (at - stretch.begin), stretch.file->text().size())};
}

Offset Source::next_stretch(Offset at) const {
    const auto next = std::ranges::upper_bound(stretches_, at, {}, &Stretch::begin);
    return next == stretches_.end() ? std::string_view::npos : next->begin;
}

std::string Source::fingerprint() const {
    constexpr std::uint64_t fnv_offset_basis = 0xcbf29ce484222325;
    constexpr std::uint64_t fnv_prime = 0x100000001b3;
    std::uint64_t hash = fnv_offset_basis;
    for (const char byte : text_) hash = (hash ^ static_cast<unsigned char>(byte)) * fnv_prime;
    return fmt::format("{:016x}", hash);
}

}  // namespace mosaic::detail::compiler
