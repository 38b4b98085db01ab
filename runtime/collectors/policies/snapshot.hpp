#pragma once

#include "runtime/collectors/policies/policy.hpp"

namespace mosaic::detail {

/// Matsui et al.'s Synapse: a snapshot at the beginning, with new objects born marked. The paper's write barrier is
/// one scan of an actor before its first method in the cycle. What dies during a cycle waits for the next.
class SnapshotPolicy final : public CyclePolicy {
public:
    TracePlan begin_thorough() override { return {}; }
};

}  // namespace mosaic::detail
