# Here the floors are built so that they keep compiling, and for clang-tidy. `run` makes a build of its own.
add_subdirectory(peers)

include(../support/python_tests.cmake)
mosaic_python_tests(test_workloads.py)
