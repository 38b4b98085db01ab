cmake_minimum_required(VERSION 3.25)
# Cap'n Proto's package probes for libatomic with the C compiler.
project(mosaic VERSION 0.1.0 LANGUAGES C CXX)

option(MOSAIC_TESTS "Build the tests" ON)
option(MOSAIC_WERROR "Treat compiler warnings as errors" OFF)
set(MOSAIC_SANITIZE "" CACHE STRING "Sanitizers for mosaic and the programs it builds, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

add_compile_options(-Wall -Wextra $<$<BOOL:${MOSAIC_WERROR}>:-Werror>)
if(MOSAIC_SANITIZE)
    add_compile_options(-fsanitize=${MOSAIC_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
    add_link_options(-fsanitize=${MOSAIC_SANITIZE})
endif()
include_directories(${PROJECT_SOURCE_DIR})

find_package(Threads REQUIRED)
find_package(fmt REQUIRED)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)

add_subdirectory(compiler)
add_subdirectory(runtime)
add_subdirectory(proto)
add_subdirectory(node)

if(MOSAIC_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
