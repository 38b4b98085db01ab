#include "runtime/inspection/arrival_watch.hpp"

#include "runtime/node.hpp"

namespace mosaic::detail {

ArrivalWatch::ArrivalWatch(const Node& node) : node_(node) {
    if (node.options.nodes == 1) return;
    is_named_.resize(node.headers.index_limit());
    for (NodeId peer = 0; peer < node.options.nodes; ++peer) note(BatchView{{}, node.inbox.carried_ids(peer), {}});
}

void ArrivalWatch::note(const BatchView& batch) {
    for (const Item& item : batch.items) {
        if (const auto* const send = std::get_if<Send>(&item)) note(send->target);
        if (const auto* const connect = std::get_if<Connect>(&item)) note(connect->stream);
    }
    for (const WireId& id : batch.ids) {
        if (id.name.key != 0 && id.name.home == node_.options.id) note(Target{id.name.key, id.name.origin});
    }
}

void ArrivalWatch::note(const Target& target) {
    const Header* const header = node_.references.find_local(target);
    if (header == nullptr) return;
    const std::uint32_t index = HeaderPool::index_of(*header);
    if (index < is_named_.size()) is_named_[index] = true;
}

std::vector<std::uint32_t> ArrivalWatch::named_objects() const {
    std::vector<std::uint32_t> objects;
    for (std::uint32_t index = 0; index < is_named_.size(); ++index) {
        if (is_named_[index]) objects.push_back(index);
    }
    return objects;
}

}  // namespace mosaic::detail
