find_package(rapidcheck REQUIRED)

add_library(workload STATIC oracle.cpp oracle_graph.cpp performer.cpp script.cpp steps.cpp trial.cpp)
mosaic_translate(workload cell.mos)
target_link_libraries(workload PUBLIC mosaic_simulator)
set_target_properties(workload PROPERTIES UNITY_BUILD ${MOSAIC_UNITY})

add_executable(sweep sweep.cpp)
target_link_libraries(sweep PRIVATE workload)
set_target_properties(sweep PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

# Fixed seeds, of which CI runs more. Instrumented code is much slower.
if(MOSAIC_SANITIZE)
    set(ranges "1 50" "51 100")
    set(threaded_seeds 40)
else()
    set(ranges "1 1500")
    set(threaded_seeds 400)
endif()
foreach(range IN LISTS ranges)
    separate_arguments(range)
    list(JOIN range ".." name)
    add_test(NAME simulation/seeds_${name} COMMAND sweep ${range})
    set_tests_properties(simulation/seeds_${name} PROPERTIES TIMEOUT 600 ENVIRONMENT ASAN_OPTIONS=abort_on_error=1)
endforeach()
add_test(NAME simulation/collector_threads COMMAND sweep 1 ${threaded_seeds} --threads)
set_tests_properties(simulation/collector_threads PROPERTIES TIMEOUT 600 ENVIRONMENT ASAN_OPTIONS=abort_on_error=1)

mosaic_unit_test(simulation_test SOURCES simulation_test.cpp LIBRARIES workload rapidcheck)
# Only the libraries need to be fast.
target_compile_options(simulation_test PRIVATE -O0)

mosaic_unit_test(pressure_test SOURCES pressure_test.cpp LIBRARIES mosaic_simulator)
mosaic_translate(pressure_test flows.mos)

if(MOSAIC_SANITIZE)
    target_compile_definitions(simulation_test PRIVATE MOSAIC_SANITIZED)
    target_compile_definitions(pressure_test PRIVATE MOSAIC_SANITIZED)
endif()
