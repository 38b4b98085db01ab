cmake_policy(VERSION 3.25)

# Internal. Adds the rule that translates `program` into `translated`. Both paths are absolute.
function(_mosaic_add_translation program translated)
    cmake_path(GET program FILENAME name)
    cmake_path(GET translated PARENT_PATH folder)
    file(MAKE_DIRECTORY "${folder}")
    add_custom_command(
        OUTPUT "${translated}" "${translated}.flags"
        COMMAND mosaic::translator "${program}" "${translated}"
        DEPENDS mosaic::translator "${program}"
        DEPFILE "${translated}.d"
        COMMENT "Translating ${name}"
        VERBATIM)
endfunction()

# mosaic_add_executable(NAME PROGRAM.mos [SOURCE...])
# Like add_executable, for one mosaic program and any other sources. Imported files are found and tracked.
function(mosaic_add_executable name)
    set(programs ${ARGN})
    set(others ${ARGN})
    list(FILTER programs INCLUDE REGEX "\\.[mM][oO][sS]$")
    list(FILTER others EXCLUDE REGEX "\\.[mM][oO][sS]$")
    list(LENGTH programs count)
    if(NOT count EQUAL 1)
        message(FATAL_ERROR "mosaic_add_executable(${name}) needs one .mos file, not ${count}: "
                            "name the program, and not the files that it imports")
    endif()
    cmake_path(ABSOLUTE_PATH programs OUTPUT_VARIABLE program)

    # A quoted include looks beside the translation first, so that has a folder to itself.
    set(translated "${CMAKE_CURRENT_BINARY_DIR}/${name}.mosaic/${name}.translated.cpp")
    _mosaic_add_translation("${program}" "${translated}")
    add_executable(${name} ${others} "${translated}")
    set_source_files_properties("${translated}" PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
    target_compile_options(${name} PRIVATE "$<$<COMPILE_LANGUAGE:C,CXX>:@${translated}.flags>")
    target_link_libraries(${name} PRIVATE mosaic::runtime)
    if(NOT DEFINED CMAKE_CXX_EXTENSIONS)
        # As with the mosaic command, `unix` and `linux` are then ordinary names.
        set_target_properties(${name} PROPERTIES CXX_EXTENSIONS OFF)
    endif()
endfunction()
