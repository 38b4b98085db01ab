#pragma once

#include "runtime/collectors/policies/policy.hpp"

namespace mosaic::detail {

/// Matsui et al.'s complementary collector. An incremental-update pass marks most of what is alive. Where that method
/// would stop the node to rescan, a short snapshot pass decides on the rest: what the first did not reach, what ran
/// during it, and what was born. So garbage that is made during the long pass goes in the same cycle.
class ComplementaryPolicy final : public CyclePolicy {
public:
    TracePlan begin_thorough() override { return {.is_tentative = true}; }

    std::optional<TracePlan> follow(const TracePlan& finished) override {
        if (!finished.is_tentative) return std::nullopt;
        return TracePlan{.scope = TracePlan::Scope::young};
    }
};

}  // namespace mosaic::detail
