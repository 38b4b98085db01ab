# Decides how the command builds programs, and writes that into toolchain.cpp.
find_package(CapnProto REQUIRED)
find_package(prometheus-cpp REQUIRED)
include(CheckLinkerFlag)

# -g1 gives line tables, which is what a backtrace needs, at a fraction of the compile time of -g.
set(code_flags -std=c++20 -g1 -pthread)
set(link_flags -Wl,--as-needed)
if(MOSAIC_SANITIZE)
    list(APPEND code_flags -O0 ${mosaic_sanitizer_flags})
else()
    list(APPEND code_flags -O2)
endif()
check_linker_flag(CXX -fuse-ld=gold MOSAIC_HAS_GOLD)
if(MOSAIC_HAS_GOLD)
    list(APPEND link_flags -fuse-ld=gold)
endif()

set(runtime_targets ${mosaic_program_archives})
list(TRANSFORM mosaic_program_archives REPLACE "(.+)" "$<TARGET_LINKER_FILE_NAME:\\1>" OUTPUT_VARIABLE archives)
list(TRANSFORM mosaic_program_libraries REPLACE "(.+)" "$<TARGET_LINKER_FILE:\\1>" OUTPUT_VARIABLE libraries)

set(include_folder ${PROJECT_SOURCE_DIR}/runtime/include)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/include)
file(CREATE_LINK ${include_folder}/mosaic ${PROJECT_BINARY_DIR}/include/mosaic SYMBOLIC)

# GCC takes mosaic.hpp.gch in place of the header beside it. Another compiler, or a GCC that finds it unfit, reads
# that header, which leads on to the real one. It is not installed: it takes 70 MB, names the checkout's files, and
# would outlive an upgrade of the system's headers.
set(precompiled_folder ${PROJECT_BINARY_DIR}/${mosaic_private_folder}/precompiled)
set(precompiled_header ${precompiled_folder}/mosaic/mosaic.hpp.gch)
file(CONFIGURE OUTPUT ${precompiled_folder}/mosaic/mosaic.hpp CONTENT "#include_next <mosaic/mosaic.hpp>\n")
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    add_custom_command(
        OUTPUT ${precompiled_header}
        COMMAND ${CMAKE_CXX_COMPILER} ${code_flags} -I${include_folder} -x c++-header
                ${include_folder}/mosaic/mosaic.hpp -MD -MQ ${precompiled_header} -MF precompiled.d -o precompiled.gch
        COMMAND ${CMAKE_COMMAND} -E rename precompiled.gch ${precompiled_header}
        DEPFILE ${CMAKE_CURRENT_BINARY_DIR}/precompiled.d
        COMMENT "Precompiling mosaic/mosaic.hpp"
        VERBATIM)
    add_custom_target(mosaic_precompiled_header DEPENDS ${precompiled_header})
    list(APPEND runtime_targets mosaic_precompiled_header)
endif()

foreach(words code_flags link_flags archives libraries)
    list(TRANSFORM ${words} REPLACE "(.+)" "R\"cmake(\\1)cmake\"")
    list(JOIN ${words} ", " ${words})
endforeach()
file(READ toolchain.cpp.in template)
string(CONFIGURE "${template}" template @ONLY)
file(GENERATE OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/toolchain.cpp CONTENT "${template}")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS toolchain.cpp.in)
