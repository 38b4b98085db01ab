#pragma once

#include "runtime/collectors/policies/policy.hpp"
#include "runtime/memory/header_pool.hpp"

namespace mosaic::detail {

/// Hattori et al.'s collector: one page of headers in each step, rooted at the references from outside the page. A step
/// is complete in itself, so no barrier is needed. A cycle that spans pages survives it; as those pile up the heap
/// grows, and a snapshot of all pages takes them.
class SubspacePolicy final : public CyclePolicy {
public:
    explicit SubspacePolicy(const HeaderPool& headers) noexcept : headers_(headers) {}

    TracePlan begin_thorough() override { return {}; }

    [[nodiscard]] bool has_light_cycle() const noexcept override { return true; }
    TracePlan begin_light() override {
        // Methods may add pages faster than one a step, and the cycle has to end for a thorough one to begin.
        end_ = headers_.page_numbers();
        return page_from(0).value_or(plan_for(0));
    }

    std::optional<TracePlan> follow(const TracePlan& finished) override {
        return finished.scope == TracePlan::Scope::page ? page_from(finished.page + 1) : std::nullopt;
    }

private:
    static TracePlan plan_for(std::uint32_t page) noexcept {
        return {.scope = TracePlan::Scope::page, .page = page, .is_atomic = true};
    }

    /// Like the paper's, it picks pages that have been allocated from, as those are where garbage is likely.
    [[nodiscard]] std::optional<TracePlan> page_from(std::uint32_t number) const noexcept {
        for (; number < end_; ++number) {
            const PoolPage* const page = headers_.page(number);
            if (page != nullptr && page->has_young) return plan_for(number);
        }
        return std::nullopt;
    }

    const HeaderPool& headers_;
    std::uint32_t end_ = 0;
};

}  // namespace mosaic::detail
