# Each page is a test; see `check`. Sanitizers would find nothing here that the programs' own tests do not.
if(MOSAIC_SANITIZE)
    return()
endif()

file(GLOB pages CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/docs/*.md)
foreach(page IN LISTS pages)
    cmake_path(GET page STEM name)
    # The same folder each time, because a program's path is part of its key in the build cache.
    add_test(NAME docs/${name} COMMAND ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/check $<TARGET_FILE:mosaic>
                                       ${page} ${CMAKE_CURRENT_BINARY_DIR}/scratch)
    set_tests_properties(docs/${name} PROPERTIES
        ENVIRONMENT MOSAIC_CACHE_DIR=${PROJECT_BINARY_DIR}/test-cache TIMEOUT 600)
endforeach()

include(../support/python_tests.cmake)
mosaic_python_tests()
