include_guard()

# mosaic_python_tests()
# Makes a test of each test_*.py in the current folder. They share the programs' build cache.
function(mosaic_python_tests)
    cmake_path(GET CMAKE_CURRENT_SOURCE_DIR FILENAME folder)
    set(environment MOSAIC_COMMAND=$<TARGET_FILE:mosaic> MOSAIC_CACHE_DIR=${PROJECT_BINARY_DIR}/test-cache
                    MOSAIC_SANITIZE=${MOSAIC_SANITIZE})
    file(GLOB files CONFIGURE_DEPENDS test_*.py)
    foreach(file IN LISTS files)
        cmake_path(GET file STEM module)
        add_test(NAME ${folder}/${module} COMMAND ${Python3_EXECUTABLE} -m unittest --verbose ${folder}.${module}
                 WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}/tests)
        set_tests_properties(${folder}/${module} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 600)
    endforeach()
endfunction()
