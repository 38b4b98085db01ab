// A random workload. Whichever actor runs next performs the next few steps, on the IDs that it happens to hold.
#pragma once

#include <cstdint>
#include <iosfwd>
#include <vector>

#include "runtime/collectors/choices.hpp"

namespace mosaic::testing {

enum class Verb : std::uint8_t {
    create,  ///< An actor, on any node, with some IDs for its constructor.
    open_stream,
    send,        ///< A message with some IDs.
    burst,       ///< Several messages through one ID.
    store,       ///< A copy of an ID into a slot.
    move,        ///< An ID from one slot to another.
    drop,        ///< What a slot holds.
    forward,     ///< A slot's ID, moved into a message.
    make_cycle,  ///< Two new actors that hold each other.
    connect,
    duel,   ///< Has two actors connect a stream and another ID in opposite directions.
    rally,  ///< Two actors pass a stream to and fro. They send through it, keep it, drop it and connect it.
    hide,   ///< An ID into a slot that no layout table sees.
    store_global,
    ask,    ///< A request, perhaps with a timeout. A method that can await does.
    refer,  ///< A request whose reply is an ID.
    timer,  ///< Sets one, or cancels the node's last.
    watch,  ///< Monitors an actor or stops, and may make it fail.
    collect,
    yield,  ///< Ends the method.
    count,
};

/// The operands choose among what is at hand, by remainder, so any numbers make a valid step.
struct Step {
    Verb verb = Verb::yield;
    std::uint8_t first = 0;
    std::uint8_t second = 0;
    std::uint8_t third = 0;
};

struct Script {
    std::uint64_t seed = 0;
    int nodes = 2;
    std::uint32_t export_weight = 2;
    bool stress = false;
    bool check_leaks = true;
    /// How many deliverable messages the workload tries to keep under way.
    int width = 1;
    std::vector<Step> steps;
    detail::Cycles cycles = detail::default_cycles;
    detail::SlotPolicy slots = detail::default_slots;
    std::size_t backlog_limit = std::size_t{4} << 20U;
    /// How many crashes and cut links to inject.
    int mishaps = 0;
    /// A real thread, so the seed no longer decides the whole run.
    bool collector_thread = false;
};

/// The script that a sweep runs for this seed.
Script script_for(std::uint64_t seed);

/// As a C++ initialiser, for pasting into a test.
std::ostream& operator<<(std::ostream& out, const Script& script);

}  // namespace mosaic::testing
