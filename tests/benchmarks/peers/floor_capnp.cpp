// Floor: building and then reading N three-field structs with Cap'n Proto (no copy, no I/O).
//   capnp_malloc        a default MallocMessageBuilder per struct (8 KiB first segment)
//   capnp_malloc_small  the same with an 8-word first segment
//   capnp_scratch       a builder per struct on one reused scratch segment
//   capnp_batch         a builder per list of 256 structs on one reused scratch segment
#include <capnp/message.h>

#include <algorithm>

#include "floor.capnp.h"
#include "trial.hpp"

using namespace bench;

namespace {

capnp::word scratch[1024];  // zero at first; each builder zeroes what it used

inline void fill(Small::Builder item, Count value) {
    item.setTarget(7);
    item.setMethod(3);
    item.setValue(value);
}
inline Count digest(Small::Reader item) {
    return static_cast<Count>(item.getTarget()) + item.getMethod() + item.getValue();
}

template <class... Args>
Count one_by_one(Args... args) {
    Count total = 0;
    for (Count i = 0; i < n; ++i) {
        capnp::MallocMessageBuilder builder(args...);
        fill(builder.initRoot<Small>(), i);
        capnp::SegmentArrayMessageReader reader(builder.getSegmentsForOutput());
        total += digest(reader.getRoot<Small>());
    }
    return total;
}

Count batched() {
    Count total = 0;
    for (Count i = 0; i < n;) {
        capnp::MallocMessageBuilder builder(kj::arrayPtr(scratch, 1024));
        for (auto item : builder.initRoot<Batch>().initItems(std::min<Count>(n - i, 256))) fill(item, i++);
        capnp::SegmentArrayMessageReader reader(builder.getSegmentsForOutput());
        for (auto item : reader.getRoot<Batch>().getItems()) total += digest(item);
    }
    return total;
}

}  // namespace

int main(int argc, char** argv) {
    read_arguments(argc, argv);
    const Count expected = n * (n - 1) / 2 + 10 * n;
    const double start = seconds_now();
    if (workload == "capnp_malloc") finish(start, one_by_one(capnp::SUGGESTED_FIRST_SEGMENT_WORDS), expected);
    if (workload == "capnp_malloc_small") finish(start, one_by_one(8U), expected);
    if (workload == "capnp_scratch") finish(start, one_by_one(kj::arrayPtr(scratch, 1024)), expected);
    if (workload == "capnp_batch") finish(start, batched(), expected);
    fail("unknown workload");
}
