# How mosaic is packaged and launched is the same under sanitizers, and a subproject is not mosaic's whole tree.
if(MOSAIC_SANITIZE OR NOT PROJECT_IS_TOP_LEVEL)
    return()
endif()

include(../support/python_tests.cmake)
mosaic_python_tests()
