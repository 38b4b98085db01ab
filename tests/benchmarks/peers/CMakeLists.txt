# Also a project by itself, which is how ../run builds it: optimised whatever mosaic's build is, and without the tests.
cmake_minimum_required(VERSION 3.25)
# Cap'n Proto's package probes for libatomic with the C compiler.
project(mosaic_peers LANGUAGES C CXX)
if(PROJECT_IS_TOP_LEVEL)
    add_compile_options(-O2 -DNDEBUG -Wall -Wextra)
    set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
endif()
# CAF 0.17 predates C++20.
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_executable(floor_queue floor_queue.cpp)
# Clang does not know gnu::noipa.
target_compile_options(floor_queue PRIVATE -Wno-attributes)
add_executable(floor_tcp floor_tcp.cpp)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
    add_executable(floor_shm floor_shm.cpp)
endif()

find_package(CapnProto REQUIRED)
capnp_generate_cpp(schema_sources schema_headers floor.capnp)
add_executable(floor_capnp floor_capnp.cpp ${schema_sources})
target_include_directories(floor_capnp SYSTEM PRIVATE ${PROJECT_BINARY_DIR})
target_link_libraries(floor_capnp PRIVATE CapnProto::capnp)

find_program(ERLANG_COMPILER erlc)
if(ERLANG_COMPILER)
    configure_file(erlang_peer.sh erlang_peer COPYONLY)
    add_custom_command(OUTPUT erlang_peer.beam DEPENDS erlang_peer.erl
                       COMMAND ${ERLANG_COMPILER} ${PROJECT_SOURCE_DIR}/erlang_peer.erl)
    add_custom_target(erlang_module DEPENDS erlang_peer.beam)
endif()

find_library(CAF_CORE caf_core)
find_library(CAF_IO caf_io)
if(CAF_CORE AND CAF_IO)
    find_package(Threads REQUIRED)
    # It is slow to compile.
    add_executable(caf_peer EXCLUDE_FROM_ALL caf_peer.cpp)
    target_link_libraries(caf_peer PRIVATE ${CAF_IO} ${CAF_CORE} Threads::Threads)
endif()
