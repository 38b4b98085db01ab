find_package(GTest REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter)
include(GoogleTest)

# mosaic_unit_test(NAME SOURCES file... LIBRARIES target...)
function(mosaic_unit_test name)
    cmake_parse_arguments(PARSE_ARGV 1 ARG "" "" "SOURCES;LIBRARIES")
    add_executable(${name} ${ARG_SOURCES})
    target_link_libraries(${name} PRIVATE ${ARG_LIBRARIES} GTest::gmock GTest::gtest_main)
    set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
    gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 PROPERTIES TIMEOUT 120)
endfunction()

add_executable(translate support/translate.cpp)
target_link_libraries(translate PRIVATE mosaic_compiler)
set_target_properties(translate PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

# mosaic_translate(TARGET FILE.mos): compiles the program into TARGET, without its `main`.
function(mosaic_translate target source)
    set(translated ${CMAKE_CURRENT_BINARY_DIR}/${source}.cpp)
    add_custom_command(
        OUTPUT ${translated}
        COMMAND translate ${CMAKE_CURRENT_SOURCE_DIR}/${source} ${translated}
        DEPENDS translate ${source}
        VERBATIM)
    target_sources(${target} PRIVATE ${translated})
    set_source_files_properties(${translated} PROPERTIES COMPILE_DEFINITIONS MOSAIC_WITHOUT_MAIN
                                                          SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()

add_subdirectory(compiler)
add_subdirectory(runtime)
add_subdirectory(simulation)
add_subdirectory(protocol)
add_subdirectory(fuzz)
add_subdirectory(command)
add_subdirectory(programs)
add_subdirectory(docs)
add_subdirectory(cluster)
add_subdirectory(benchmarks)
