#include <gtest/gtest.h>
#include <rapidcheck.h>
#include <rapidcheck/gtest.h>

#include <cstdlib>
#include <limits>
#include <set>

#include "tests/simulation/oracle.hpp"
#include "tests/simulation/trial.hpp"

namespace mosaic::testing {
namespace {

#ifdef MOSAIC_SANITIZED
constexpr bool is_sanitized = true;
#else
constexpr bool is_sanitized = false;
#endif

/// The same cases each time, unless the user asks for others.
[[maybe_unused]] const int seed_fixed = setenv("RC_PARAMS", is_sanitized ? "seed=1 max_success=20" : "seed=1", 0);

rc::Gen<std::uint8_t> any_operand() { return rc::gen::resize(rc::kNominalSize, rc::gen::arbitrary<std::uint8_t>()); }

template <class Number>
rc::Gen<Number> between(Number least, Number most) {
    return rc::gen::resize(rc::kNominalSize, rc::gen::inRange<Number>(least, most + 1));
}

rc::Gen<Script> any_script() {
    const auto step = rc::gen::construct<Step>(rc::gen::cast<Verb>(between(0, static_cast<int>(Verb::count) - 1)),
                                               any_operand(), any_operand(), any_operand());
    return rc::gen::construct<Script>(
        rc::gen::noShrink(rc::gen::arbitrary<std::uint64_t>()), between(2, 8),
        rc::gen::element<std::uint32_t>(2U, 3U, 1U << 20U, std::numeric_limits<std::uint32_t>::max()),
        rc::gen::arbitrary<bool>(), rc::gen::arbitrary<bool>(), between(1, 8),
        rc::gen::scale(4, rc::gen::container<std::vector<Step>>(step)),
        rc::gen::cast<detail::Cycles>(between<std::size_t>(0, detail::cycles_names.size() - 1)),
        rc::gen::cast<detail::SlotPolicy>(between<std::size_t>(0, detail::slots_names.size() - 1)),
        rc::gen::element<std::size_t>(std::size_t{4} << 20U, std::size_t{256}), between(0, 2));
}

RC_GTEST_PROP(Workload, SatisfiesTheOracle, ()) {
    const Script script = *any_script();
    RC_ASSERT(try_script(script).fault == std::string());
}

TEST(Simulation, ASeedRepeatsItsRunAndAnotherDoesNot) {
    Script script = script_for(7);
    std::set<std::uint64_t> hashes;
    for (script.seed = 0; script.seed < 4; ++script.seed) {
        const Verdict first = try_script(script);
        const Verdict again = try_script(script);
        EXPECT_EQ(first.trace_hash, again.trace_hash);
        EXPECT_EQ(first.coverage, again.coverage);
        hashes.insert(first.trace_hash);
    }
    EXPECT_EQ(hashes.size(), 4U);
}

TEST(Simulation, CarriesTheWorkloadOn256Nodes) {
    if (is_sanitized) GTEST_SKIP() << "it takes minutes with instrumentation";
    Script script = script_for(11);
    script.nodes = 256;
    script.mishaps = 0;
    EXPECT_EQ(try_script(script).fault, "");
}

/// Actor 0 on node 0 and actor 1 on `node`, both constructed.
Oracle two_actors(int node) {
    Oracle oracle;
    oracle.on_constructed(oracle.create_actor(0, 0, {}), 0, {});
    oracle.on_constructed(oracle.create_actor(0, node, {}), node, {});
    return oracle;
}

TEST(Oracle, ObjectsToFreeingWhatAStreamStillLeadsTo) {
    Oracle oracle = two_actors(1);
    const Tag stream = oracle.create_stream(0);
    oracle.set_global(0, stream);
    oracle.connect(stream, 1, 0);
    oracle.on_destroyed(0);
    EXPECT_EQ(oracle.fault(), "");
    oracle.on_destroyed(1);
    EXPECT_EQ(oracle.fault(), "actor 1 is freed while it is reachable");
}

TEST(Oracle, ExcusesOnlyTheCyclesThatNoCollectorPromises) {
    const auto fault_of = [](int node, bool hidden, bool traced) {
        Oracle oracle = two_actors(node);
        oracle.set_holdings(0, {{1, hidden}});
        oracle.set_holdings(1, {{0, false}});
        oracle.check_garbage_is_gone(traced, 0);
        return oracle.fault();
    };
    EXPECT_EQ(fault_of(0, false, true), "actor 0 is garbage, and is never freed");
    EXPECT_EQ(fault_of(1, false, true), "actor 0 is garbage, and is never freed");
    EXPECT_EQ(fault_of(0, true, true), "");
    EXPECT_EQ(fault_of(0, false, false), "");
}

TEST(Oracle, AfterALossKeepsWhatWasPassedOnAndWantsTheRestFreed) {
    const auto fault_of = [](bool is_passed_on, bool is_freed) {
        Oracle oracle = two_actors(1);
        oracle.set_global(1, 0);
        if (is_passed_on) oracle.set_global(2, 0);
        oracle.lose(1);
        if (is_freed) oracle.on_destroyed(0);
        oracle.check_garbage_is_gone(true, 0);
        return oracle.fault();
    };
    EXPECT_EQ(fault_of(true, false), "");
    EXPECT_EQ(fault_of(true, true), "actor 0 is freed while it is reachable");
    EXPECT_EQ(fault_of(false, true), "");
    EXPECT_EQ(fault_of(false, false), "actor 0 is garbage, and is never freed");
}

TEST(Oracle, ObjectsToOvertakingOnlyWithinOnePriority) {
    Oracle oracle = two_actors(1);
    const Tag first = oracle.send({.target = 1});
    const Tag second = oracle.send({.target = 1});
    oracle.on_delivered(oracle.send({.target = 1, .priority = 5}), 1, {});
    EXPECT_EQ(oracle.fault(), "");
    oracle.on_delivered(second, 1, {});
    EXPECT_EQ(oracle.fault(), "message 1 overtakes message " + std::to_string(first));
}

}  // namespace
}  // namespace mosaic::testing
