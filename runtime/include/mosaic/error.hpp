#pragma once

#include <stdexcept>

namespace mosaic {

/// What the runtime throws at a method that asks for something impossible.
class error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

}  // namespace mosaic
