include(../support/python_tests.cmake)
mosaic_python_tests()
mosaic_unit_test(heap_graph_test SOURCES heap_graph_test.cpp LIBRARIES mosaic_observer mosaic_heap_analysis)

# The host's library replaces operator new and needs a program, so its parts are compiled in.
set(host ${PROJECT_SOURCE_DIR}/node/host)
find_path(ASIO_INCLUDE_DIR asio.hpp REQUIRED)
mosaic_unit_test(host_test
    SOURCES host_test.cpp ${host}/cpu_quota.cpp ${host}/name_lookup.cpp ${host}/tcp_dial.cpp
    LIBRARIES mosaic_channel mosaic_mesh)
target_include_directories(host_test SYSTEM PRIVATE ${ASIO_INCLUDE_DIR})
target_compile_options(host_test PRIVATE -O0)
set_target_properties(host_test PROPERTIES UNITY_BUILD ${MOSAIC_UNITY})
