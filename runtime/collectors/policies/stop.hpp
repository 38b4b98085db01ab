#pragma once

#include "runtime/collectors/policies/policy.hpp"

namespace mosaic::detail {

/// Murayama et al.: halts the node, marks and sweeps.
class StopPolicy final : public CyclePolicy {
public:
    TracePlan begin_thorough() override { return {.is_atomic = true}; }
};

}  // namespace mosaic::detail
