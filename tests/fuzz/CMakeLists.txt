option(MOSAIC_FUZZ "Link the fuzz targets with libFuzzer, as tests/fuzz/run does" OFF)

# mosaic_fuzz_target(NAME SOURCES file... LIBRARIES target... INPUTS folder...)
function(mosaic_fuzz_target name)
    cmake_parse_arguments(PARSE_ARGV 1 ARG "" "" "SOURCES;LIBRARIES;INPUTS")
    add_executable(fuzz_${name} ${ARG_SOURCES})
    target_link_libraries(fuzz_${name} PRIVATE ${ARG_LIBRARIES})
    set_target_properties(fuzz_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}
                                                  UNITY_BUILD ${MOSAIC_UNITY})
    if(MOSAIC_FUZZ)
        target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
    else()
        target_sources(fuzz_${name} PRIVATE replay.cpp)
        add_test(NAME fuzz/${name} COMMAND fuzz_${name} ${CMAKE_CURRENT_SOURCE_DIR}/corpus/${name} ${ARG_INPUTS})
        set_tests_properties(fuzz/${name} PROPERTIES TIMEOUT 120)
    endif()
endfunction()

mosaic_fuzz_target(translator SOURCES translator_target.cpp LIBRARIES mosaic_compiler
                   INPUTS ${PROJECT_SOURCE_DIR}/tests/programs)

add_library(impostor STATIC impostor.cpp)
target_link_libraries(impostor PUBLIC protocol_rig)

set(seeds ${CMAKE_CURRENT_BINARY_DIR}/seeds)
add_executable(frame_seeds frame_seeds.cpp)
target_link_libraries(frame_seeds PRIVATE impostor)
set_target_properties(frame_seeds PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
mosaic_fuzz_target(frames SOURCES frames_target.cpp LIBRARIES impostor INPUTS ${seeds})
if(NOT MOSAIC_FUZZ)
    add_test(NAME fuzz/frame_seeds COMMAND frame_seeds ${seeds})
    set_tests_properties(fuzz/frame_seeds PROPERTIES FIXTURES_SETUP frame_seeds TIMEOUT 120)
    set_tests_properties(fuzz/frames PROPERTIES FIXTURES_REQUIRED frame_seeds)
endif()
