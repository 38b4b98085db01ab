// What the workloads of the Savina actor suite (Imam and Sarkar, 2014) share.
#pragma once

#include <charconv>

#include <mosaic/mosaic.hpp>

namespace savina {

/// The program's only argument. Ends the program with a usage message unless it is a number within the bounds.
inline int size_argument(const std::vector<std::string>& args, const char* meaning, int least, int most) {
    const std::string text = args.size() == 1 ? args[0] : "";
    const char* const end = text.data() + text.size();
    int size = 0;
    const auto [stop, error] = std::from_chars(text.data(), end, size);
    if (error == std::errc{} && stop == end && size >= least && size <= most) return size;
    std::fprintf(stderr, "expected one argument: %s, from %d to %d\n", meaning, least, most);
    mosaic::exit(2);
}

/// Deals consecutive indices to the nodes in turn.
inline int node_for(int index) { return index % mosaic::nodes(); }

/// SplitMix64. The standard distributions differ between libraries, and <random> is slow to compile.
class Random {
public:
    explicit Random(int seed) : state_(static_cast<std::uint64_t>(seed)) {}

    int below(int limit) {
        std::uint64_t bits = state_ += 0x9e3779b97f4a7c15;
        bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
        bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
        return static_cast<int>((bits ^ (bits >> 31)) % static_cast<std::uint64_t>(limit));
    }

private:
    std::uint64_t state_;
};

}  // namespace savina
