#pragma once

#include "runtime/collectors/policies/policy.hpp"

namespace mosaic::detail {

/// Hibino's collector. The barrier shares no queue with the marker: it marks what it finds and raises one flag. The
/// marker passes over all objects, following the marked ones with a stack of its own, until a pass ends with the flag
/// down.
class ScanFlagPolicy final : public CyclePolicy {
public:
    TracePlan begin_thorough() override { return {.rescans = true}; }
};

}  // namespace mosaic::detail
