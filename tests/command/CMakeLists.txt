mosaic_unit_test(command_tests
    SOURCES cache_test.cpp depfile_test.cpp line_merger_test.cpp settings_test.cpp verdict_test.cpp
    LIBRARIES mosaic_command)
# Most of the time to compile these goes to GoogleTest's headers and to optimising its macros.
set_target_properties(command_tests PROPERTIES UNITY_BUILD ${MOSAIC_UNITY})
target_compile_options(command_tests PRIVATE -O0)

include(../support/python_tests.cmake)
mosaic_python_tests()
