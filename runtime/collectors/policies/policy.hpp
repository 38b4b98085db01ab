#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "runtime/collectors/choices.hpp"
#include "runtime/collectors/tracing/trace_plan.hpp"

namespace mosaic::detail {

class HeaderPool;

/// `--cycles`: which passes of the tracing core make up a cycle.
class CyclePolicy {
public:
    CyclePolicy() = default;
    CyclePolicy(const CyclePolicy&) = delete;
    CyclePolicy& operator=(const CyclePolicy&) = delete;
    virtual ~CyclePolicy() = default;

    /// A thorough cycle finds all that was garbage when it began.
    virtual TracePlan begin_thorough() = 0;

    /// Whether it has a cheaper cycle, which finds some garbage, to run between thorough ones.
    [[nodiscard]] virtual bool has_light_cycle() const noexcept { return false; }
    virtual TracePlan begin_light() { return begin_thorough(); }

    /// The next pass of the same cycle, if it has one.
    virtual std::optional<TracePlan> follow(const TracePlan& /*finished*/) { return std::nullopt; }
};

std::unique_ptr<CyclePolicy> make_policy(Cycles cycles, const HeaderPool& headers);

}  // namespace mosaic::detail
