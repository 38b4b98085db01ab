# How mosaic is packaged and launched is the same under sanitizers, and a subproject is not mosaic's whole tree.
if(MOSAIC_SANITIZE OR NOT PROJECT_IS_TOP_LEVEL)
    return()
endif()

include(../support/python_tests.cmake)
mosaic_python_tests(test_cmake_projects.py test_completion.py test_installation.py test_launch_files.py)
