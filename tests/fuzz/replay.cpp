// Stands in for libFuzzer in ordinary builds: runs the target once on each file in the given folders.
#include <filesystem>
#include <fstream>
#include <iostream>
#include <iterator>
#include <span>
#include <vector>

#include "tests/fuzz/target.hpp"

int main(int count, char** words) {
    for (const char* const folder : std::span(words, static_cast<std::size_t>(count)).subspan(1)) {
        mosaic::testing::require(!std::filesystem::is_empty(folder), "a corpus has inputs");
        for (const auto& entry : std::filesystem::recursive_directory_iterator(folder)) {
            if (!entry.is_regular_file()) continue;
            std::cerr << entry.path().string() << '\n';
            std::ifstream file(entry.path(), std::ios::binary);
            mosaic::testing::require(file.is_open(), "an input can be read");
            const std::vector<std::uint8_t> input(std::istreambuf_iterator<char>(file), {});
            LLVMFuzzerTestOneInput(input.data(), input.size());
        }
    }
}
