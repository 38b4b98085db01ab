// How the slider should find the live clusters in a heap of 256 MiB, by how many of a million blocks are live.
// Both of Nitta and Terashima's ways are here, and the one that mosaic uses.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <cstdint>
#include <random>
#include <vector>

#include "runtime/memory/slot_chunk.hpp"

namespace mosaic::detail {
namespace {

constexpr std::uint32_t chunks = 4096;
constexpr std::uint32_t block_bytes = 32;
constexpr std::uint32_t blocks_per_chunk = page_bytes / block_bytes;

/// Live blocks, scattered evenly.
struct Heap {
    explicit Heap(const benchmark::State& state) {
        std::mt19937_64 chance(static_cast<std::uint64_t>(state.range(0)));
        std::bernoulli_distribution is_live(static_cast<double>(state.range(0)) / 1e6);
        for (std::uint32_t block = 0; block < chunks * blocks_per_chunk; ++block) {
            if (!is_live(chance)) continue;
            SlotChunk& chunk = tables[block / blocks_per_chunk];
            chunk.marks.set(block % blocks_per_chunk * block_bytes, block_bytes);
            chunk.live_bytes += block_bytes;
            const std::uint32_t entry = block * block_bytes / MarkTable::bytes_per_entry;
            if (entries.empty() || entries.back() != entry) entries.push_back(entry);
        }
        std::ranges::shuffle(entries, chance);
    }

    std::vector<SlotChunk> tables = std::vector<SlotChunk>(chunks);
    /// The table's entries that have a live bit, in an order in which marking might have met them.
    std::vector<std::uint32_t> entries;
};

void visit_clusters(const MarkTable& marks, std::uint32_t from, std::uint32_t to) {
    for (std::uint32_t start = marks.next_live(from, to); start < to;) {
        const std::uint32_t end = marks.next_gap(start, to);
        benchmark::DoNotOptimize(end);
        start = end < to ? marks.next_live(end, to) : to;
    }
}

void full_scan(benchmark::State& state) {
    const Heap heap(state);
    while (state.KeepRunning()) {
        for (const SlotChunk& chunk : heap.tables) visit_clusters(chunk.marks, 0, page_bytes);
    }
}

void sorted_entries(benchmark::State& state) {
    constexpr std::uint32_t entries_per_chunk = page_bytes / MarkTable::bytes_per_entry;
    const Heap heap(state);
    while (state.KeepRunning()) {
        std::vector<std::uint32_t> entries = heap.entries;
        std::ranges::sort(entries);
        for (const std::uint32_t entry : entries) {
            const std::uint32_t start = entry % entries_per_chunk * MarkTable::bytes_per_entry;
            visit_clusters(heap.tables[entry / entries_per_chunk].marks, start, start + MarkTable::bytes_per_entry);
        }
    }
}

void scan_of_occupied_chunks(benchmark::State& state) {
    const Heap heap(state);
    while (state.KeepRunning()) {
        for (const SlotChunk& chunk : heap.tables) {
            if (chunk.live_bytes != 0) visit_clusters(chunk.marks, 0, page_bytes);
        }
    }
}

}  // namespace
}  // namespace mosaic::detail

int main(int argc, char** argv) {
    using namespace mosaic::detail;
    for (const auto& [name, way] : {std::pair{"full_scan", &full_scan},
                                    {"sorted_entries", &sorted_entries},
                                    {"scan_of_occupied_chunks", &scan_of_occupied_chunks}}) {
        // NOLINTNEXTLINE(clang-analyzer-cplusplus.NewDeleteLeaks): the library keeps what it registers.
        benchmark::RegisterBenchmark(name, way)->RangeMultiplier(10)->Range(10, 100'000)->Unit(benchmark::kMicrosecond);
    }
    benchmark::Initialize(&argc, argv);
    benchmark::RunSpecifiedBenchmarks();
}
