// Everything a translated program needs. C++ files that handle IDs include it too.
#ifndef MOSAIC_MOSAIC_HPP
#define MOSAIC_MOSAIC_HPP

#include <chrono>
#include <cstdint>
#include <cstdio>
#include <string>
#include <utility>
#include <vector>

#include <mosaic/cluster.hpp>
#include <mosaic/detail/glue.hpp>
#include <mosaic/error.hpp>
#include <mosaic/future.hpp>
#include <mosaic/object.hpp>
#include <mosaic/process.hpp>
#include <mosaic/stream.hpp>
#include <mosaic/timer.hpp>

#endif
