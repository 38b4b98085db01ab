#pragma once

#include "runtime/collectors/policies/policy.hpp"

namespace mosaic::detail {

/// Matsui et al.'s partial marking: the survivors of a full cycle keep their marks, so the cycles after it trace only
/// younger objects. The paper's second barrier, for references from marked to unmarked objects, is not needed here:
/// such a reference is in its target's counter.
class PartialPolicy final : public CyclePolicy {
public:
    TracePlan begin_thorough() override { return {}; }

    [[nodiscard]] bool has_light_cycle() const noexcept override { return true; }
    TracePlan begin_light() override { return {.scope = TracePlan::Scope::young}; }
};

}  // namespace mosaic::detail
