# Here the floors are built so that they keep compiling, and for clang-tidy. `run` makes a build of its own.
add_subdirectory(peers)

include(../support/python_tests.cmake)
mosaic_python_tests()

if(NOT MOSAIC_SANITIZE)
    find_package(benchmark REQUIRED)
    add_executable(mark_table_scan mark_table_scan.cpp)
    target_include_directories(mark_table_scan PRIVATE ${PROJECT_SOURCE_DIR}/runtime/include)
    target_link_libraries(mark_table_scan PRIVATE benchmark::benchmark)
endif()
