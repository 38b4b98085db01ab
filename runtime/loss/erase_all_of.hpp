#pragma once

namespace mosaic::detail {

/// For an ordered map whose keys are pairs of a subject and an unsigned number or a name.
template <class Map>
void erase_all_of(Map& map, const typename Map::key_type::first_type& subject) noexcept {
    auto entry = map.lower_bound({subject, {}});
    while (entry != map.end() && entry->first.first == subject) entry = map.erase(entry);
}

}  // namespace mosaic::detail
