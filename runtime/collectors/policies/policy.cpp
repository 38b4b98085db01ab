#include "runtime/collectors/policies/policy.hpp"

#include "runtime/collectors/policies/complementary.hpp"
#include "runtime/collectors/policies/partial.hpp"
#include "runtime/collectors/policies/scanflag.hpp"
#include "runtime/collectors/policies/snapshot.hpp"
#include "runtime/collectors/policies/stop.hpp"
#include "runtime/collectors/policies/subspace.hpp"

namespace mosaic::detail {

std::unique_ptr<CyclePolicy> make_policy(Cycles cycles, const HeaderPool& headers) {
    switch (cycles) {
    case Cycles::stop: return std::make_unique<StopPolicy>();
    case Cycles::snapshot: return std::make_unique<SnapshotPolicy>();
    case Cycles::partial: return std::make_unique<PartialPolicy>();
    case Cycles::complementary: return std::make_unique<ComplementaryPolicy>();
    case Cycles::scanflag: return std::make_unique<ScanFlagPolicy>();
    case Cycles::subspace: break;
    }
    return std::make_unique<SubspacePolicy>(headers);
}

}  // namespace mosaic::detail
