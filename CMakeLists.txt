cmake_minimum_required(VERSION 3.25)
# Cap'n Proto's package probes for libatomic with the C compiler.
project(mosaic VERSION 0.1.0 DESCRIPTION "Actor language and runtime for clusters" LANGUAGES C CXX)

option(MOSAIC_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(MOSAIC_WERROR "Treat compiler warnings as errors" OFF)
option(MOSAIC_UNITY "Compile each library as one unit, which is faster to build and to run" ON)
set(MOSAIC_SANITIZE "" CACHE STRING "Sanitizers for mosaic and the programs it builds, such as address,undefined")

if(PROJECT_IS_TOP_LEVEL)
    if(NOT CMAKE_BUILD_TYPE)
        set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
    endif()
    set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
    set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
else()
    # A parent project builds only what its programs need.
    set_property(DIRECTORY PROPERTY EXCLUDE_FROM_ALL ON)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
# The build folder is laid out like an installation, so the command finds its files in one way: from where it is.
set(mosaic_private_folder lib/mosaic)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${mosaic_private_folder})

# What every program is built with, by the command or by mosaic_add_executable. The libraries are in link order.
set(mosaic_program_archives mosaic_host mosaic_simulator mosaic_mesh mosaic_proto mosaic_runtime mosaic_settings)
set(mosaic_program_libraries
    CapnProto::capnp CapnProto::kj-http CapnProto::kj-async CapnProto::kj prometheus-cpp::core OpenSSL::SSL OpenSSL::Crypto fmt::fmt)
set(mosaic_sanitizer_flags "")
if(MOSAIC_SANITIZE)
    list(APPEND mosaic_sanitizer_flags -fsanitize=${MOSAIC_SANITIZE} -fno-sanitize-recover=all)
endif()
if(MOSAIC_SANITIZE MATCHES "address")
    list(APPEND mosaic_sanitizer_flags -DMOSAIC_POISON_POOLS)
endif()

add_compile_options(-Wall -Wextra $<$<BOOL:${MOSAIC_WERROR}>:-Werror>)
if(MOSAIC_SANITIZE)
    add_compile_options(${mosaic_sanitizer_flags} -fno-omit-frame-pointer)
    add_link_options(-fsanitize=${MOSAIC_SANITIZE})
endif()
include_directories(${PROJECT_SOURCE_DIR})
# The linker keeps one copy of each inline function. A program may use these header-only libraries too, in another
# version or configuration, so mosaic's copies have names of their own. tests/cluster/test_symbols.py finds omissions.
foreach(name tsl asio asio_detail_posix_thread_function asio_signal_handler asio_handler_alloc_helpers
             asio_handler_cont_helpers asio_handler_invoke_helpers asio_execution_execute_fn asio_prefer_fn
             asio_query_fn asio_require_fn asio_require_concept_fn)
    add_compile_definitions(${name}=mosaic_${name})
endforeach()

find_package(Threads REQUIRED)
find_package(fmt REQUIRED)
find_package(OpenSSL REQUIRED COMPONENTS Crypto SSL)

add_subdirectory(compiler)
add_subdirectory(runtime)
add_subdirectory(proto)
add_subdirectory(node)
add_subdirectory(deploy/cmake)
if(PROJECT_IS_TOP_LEVEL)
    add_subdirectory(deploy/package)
endif()

if(MOSAIC_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
