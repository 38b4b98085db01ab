// usage: translate FILE.mos OUTPUT
// The translator alone, so that tests which embed a program need not wait for the whole command to be built.
#include "compiler/translate.hpp"

#include <fstream>
#include <iostream>
#include <iterator>
#include <string>

int main(int argc, char** argv) {
    std::ifstream source(argc == 3 ? argv[1] : "", std::ios::binary);
    if (!source) {
        std::cerr << "usage: translate FILE.mos OUTPUT\n";
        return 2;
    }
    const auto translation =
        mosaic::detail::compiler::translate(argv[1], std::string(std::istreambuf_iterator<char>(source), {}));
    std::cerr << translation.diagnostics;
    return translation.ok && (std::ofstream(argv[2], std::ios::binary) << translation.cpp << std::flush) ? 0 : 1;
}
