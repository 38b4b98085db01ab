find_package(CLI11 REQUIRED)
include(toolchain.cmake)

# What the command shares with the translator for build systems, which does without the command's other libraries.
add_library(mosaic_building STATIC
    build_options.cpp compiler_run.cpp compilers.cpp depfile.cpp process.cpp program_files.cpp replace_file.cpp
    system.cpp)
target_link_libraries(mosaic_building PUBLIC mosaic_compiler fmt::fmt)
set_target_properties(mosaic_building PROPERTIES UNITY_BUILD ${MOSAIC_UNITY} UNITY_BUILD_BATCH_SIZE 0)

add_library(mosaic_command STATIC
    cache.cpp discovery_file.cpp launcher.cpp libraries.cpp line_merger.cpp
    node_process.cpp output_relay.cpp rendezvous.cpp run_record.cpp stamp.cpp verdict.cpp)
target_link_libraries(mosaic_command PUBLIC mosaic_building mosaic_settings fmt::fmt PRIVATE mosaic_channel OpenSSL::Crypto Threads::Threads)
set_target_properties(mosaic_command PROPERTIES UNITY_BUILD ${MOSAIC_UNITY} UNITY_BUILD_BATCH_SIZE 0)

add_executable(mosaic builder.cpp command_line.cpp main.cpp ${CMAKE_CURRENT_BINARY_DIR}/toolchain.cpp)
target_link_libraries(mosaic PRIVATE mosaic_command mosaic_compiler mosaic_observer CLI11::CLI11)
target_compile_definitions(mosaic PRIVATE MOSAIC_VERSION="${PROJECT_VERSION}")
set_target_properties(mosaic PROPERTIES UNITY_BUILD ${MOSAIC_UNITY})
# The command is of no use without what it links programs against.
add_dependencies(mosaic ${runtime_targets})
# Parsing a command line takes no time, and optimising CLI11 takes a lot.
set_source_files_properties(command_line.cpp PROPERTIES COMPILE_OPTIONS -O0)
