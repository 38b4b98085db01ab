# Every .mos file here and in examples/ is a test. Its comments say what to expect; see `check`.
file(GLOB_RECURSE programs CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}
     ${CMAKE_CURRENT_SOURCE_DIR}/*.mos ${PROJECT_SOURCE_DIR}/examples/*.mos)

set(check ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/check)
if(MOSAIC_SANITIZE)
    list(APPEND check --skip-heavy)
    # They take minutes to build with instrumentation, and use nothing that the smaller programs do not.
    list(FILTER programs EXCLUDE REGEX "/savina/")
else()
    list(APPEND check --every-collector)
endif()

foreach(program IN LISTS programs)
    string(REGEX REPLACE "^tests/|\\.mos$" "" name ${program})
    add_test(NAME ${name} COMMAND ${check} $<TARGET_FILE:mosaic> ${program} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
    set_tests_properties(${name} PROPERTIES
        ENVIRONMENT MOSAIC_CACHE_DIR=${PROJECT_BINARY_DIR}/test-cache SKIP_RETURN_CODE 77 TIMEOUT 400)
endforeach()
