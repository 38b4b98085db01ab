// What flows.mos is to do for one seed, and what it has seen. All simulated nodes share it.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace mosaic::testing {

/// How a block gets from its producer to the consumer.
enum class Way : std::uint8_t {
    direct,
    request,
    relay,
    lookup,
    timer,
    constructor,
    courier,
    urgent_courier,
    succession,
    timed_porter,
    maker
};
inline constexpr int way_count = 11;

/// How a producer goes on to its next batch.
enum class Resumption : std::uint8_t { message, timer, await };
inline constexpr int resumption_count = 3;

struct Flow {
    Way way;
    Resumption resumption;
    int producer_node;
    /// Of the relay, the directory or the couriers.
    int middle_node;
};

struct Flows {
    static constexpr std::size_t block_bytes = 1000;
    static constexpr int batch_size = 4;
    static constexpr int batches = 500;
    /// The consumer is stuck until the bystander has done these.
    static constexpr int bystander_rounds = 40;

    std::vector<Flow> flows;
    int consumer_node = 0;
    int bystander_node = 0;

    int blocks_waiting = 0;
    int most_blocks_waiting = 0;
    int blocks_taken = 0;
    int rounds_done = 0;
    bool is_bystander_working = false;

    void note_made() { most_blocks_waiting = std::max(most_blocks_waiting, ++blocks_waiting); }
};

inline Flows flows;

}  // namespace mosaic::testing
