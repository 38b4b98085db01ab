// usage: translate_file SOURCE OUTPUT
#include <fstream>
#include <iostream>
#include <sstream>

#include "compiler/translate.hpp"

int main(int count, char** words) {
    if (count != 3) return 2;
    std::ostringstream source;
    source << std::ifstream(words[1]).rdbuf();
    const auto translation = mosaic::detail::compiler::translate(words[1], source.str());
    std::cerr << translation.diagnostics;
    return translation.ok && std::ofstream(words[2]) << translation.cpp << std::flush ? 0 : 1;
}
