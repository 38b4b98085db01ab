cmake_policy(VERSION 3.25)

# Internal. Writes how `target` compiles C++ in `configuration` to `file`, for the translator to run the preprocessor
# in the same way. The flags are in the order that CMake gives them.
function(_mosaic_write_compile_settings target configuration file)
    string(TOUPPER "${configuration}" suffix)
    set(lines "${CMAKE_CXX_COMPILER}\nFLAGS:${CMAKE_CXX_COMPILER_ARG1}\n")
    if(CMAKE_CXX_COMPILER_TARGET AND CMAKE_CXX_COMPILE_OPTIONS_TARGET)
        string(APPEND lines "${CMAKE_CXX_COMPILE_OPTIONS_TARGET}${CMAKE_CXX_COMPILER_TARGET}\n")
    endif()
    if(CMAKE_CXX_COMPILER_EXTERNAL_TOOLCHAIN AND CMAKE_CXX_COMPILE_OPTIONS_EXTERNAL_TOOLCHAIN)
        string(APPEND lines "${CMAKE_CXX_COMPILE_OPTIONS_EXTERNAL_TOOLCHAIN}${CMAKE_CXX_COMPILER_EXTERNAL_TOOLCHAIN}\n")
    endif()
    foreach(root IN ITEMS ${CMAKE_SYSROOT} ${CMAKE_SYSROOT_COMPILE})
        string(APPEND lines "--sysroot=${root}\n")
    endforeach()

    macro(_mosaic_list_each lead property)
        set(values "$<TARGET_PROPERTY:${target},${property}>")
        string(APPEND lines "$<$<NOT:$<STREQUAL:$<JOIN:${values},>,>>:${lead}$<JOIN:${values},\n${lead}>>\n")
    endmacro()
    _mosaic_list_each(-D COMPILE_DEFINITIONS)
    _mosaic_list_each(-I INCLUDE_DIRECTORIES)
    string(APPEND lines "FLAGS:${CMAKE_CXX_FLAGS} ${CMAKE_CXX_FLAGS_${suffix}}\n")

    set(extensions "$<TARGET_PROPERTY:${target},CXX_EXTENSIONS>")
    set(extensions "$<OR:$<STREQUAL:${extensions},>,$<BOOL:${extensions}>>")
    foreach(year 20 23 26)
        set(named "$<STREQUAL:$<TARGET_PROPERTY:${target},CXX_STANDARD>,${year}>")
        set(needed "$<IN_LIST:cxx_std_${year},$<TARGET_PROPERTY:${target},COMPILE_FEATURES>>")
        set(flag "${CMAKE_CXX${year}_EXTENSION_COMPILE_OPTION},${CMAKE_CXX${year}_STANDARD_COMPILE_OPTION}")
        string(APPEND lines "$<$<OR:$<EQUAL:${year},20>,${named},${needed}>:$<IF:${extensions},${flag}>>\n")
    endforeach()
    string(APPEND lines "FLAGS:$<TARGET_GENEX_EVAL:${target},$<TARGET_PROPERTY:${target},COMPILE_FLAGS>>\n")
    _mosaic_list_each("" COMPILE_OPTIONS)
    _mosaic_list_each(HEADER: PRECOMPILE_HEADERS)
    file(GENERATE OUTPUT "${file}" CONTENT "${lines}" TARGET ${target}
         CONDITION "$<AND:$<COMPILE_LANGUAGE:CXX>,$<CONFIG:${configuration}>>")
endfunction()

# Internal. Runs at the end of the target's directory, when its flags and sources are known.
function(_mosaic_add_translation_rule target configuration program translated)
    if(NOT configuration)
        set(configuration "${CMAKE_BUILD_TYPE}")
    endif()
    _mosaic_write_compile_settings(${target} "${configuration}" "${translated}.settings")
    # The preprocessor may need a header that the target itself generates.
    get_target_property(sources ${target} SOURCES)
    list(FILTER sources EXCLUDE REGEX "\\$<|\\.(c|cc|cpp|cxx|o)$")
    set(generated_headers "")
    foreach(source IN LISTS sources)
        get_source_file_property(is_generated "${source}" GENERATED)
        if(is_generated)
            get_source_file_property(location "${source}" LOCATION)
            list(APPEND generated_headers "${location}")
        endif()
    endforeach()
    # Where the generator runs the compiler.
    set(folder "${CMAKE_CURRENT_BINARY_DIR}")
    if(CMAKE_GENERATOR MATCHES "Ninja")
        set(folder "${CMAKE_BINARY_DIR}")
    endif()
    cmake_path(GET program FILENAME name)
    add_custom_command(
        OUTPUT "${translated}" "${translated}.flags"
        COMMAND mosaic::translator "${program}" "${translated}" "${translated}.settings"
        DEPENDS mosaic::translator "${program}" "${translated}.settings" ${generated_headers}
        DEPFILE "${translated}.d"
        WORKING_DIRECTORY "${folder}"
        COMMENT "Translating ${name}"
        VERBATIM)
endfunction()

# Internal. Adds the rule that translates `program` into `translated`, for `target` to compile in `configuration`.
# That is empty if the generator has only one. Both paths are absolute.
function(_mosaic_add_translation target configuration program translated)
    cmake_path(GET translated PARENT_PATH folder)
    file(MAKE_DIRECTORY "${folder}")
    # A deferred call reads its variables when it runs, so their values go into its text.
    cmake_language(EVAL CODE "cmake_language(DEFER CALL _mosaic_add_translation_rule
        [====[${target}]====] [====[${configuration}]====] [====[${program}]====] [====[${translated}]====])")
endfunction()

# Internal. A quoted include looks beside the translation first, so that has `folder` to itself.
function(_mosaic_add_program target program configuration folder)
    set(translated "${CMAKE_CURRENT_BINARY_DIR}/${folder}/${target}.translated.cpp")
    _mosaic_add_translation(${target} "${configuration}" "${program}" "${translated}")
    set_source_files_properties("${translated}" PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
    set(flags "$<$<COMPILE_LANGUAGE:C,CXX>:@${translated}.flags>")
    if(configuration)
        set(translated "$<$<CONFIG:${configuration}>:${translated}>")
        set(flags "$<$<CONFIG:${configuration}>:${flags}>")
    endif()
    target_sources(${target} PRIVATE "${translated}")
    target_compile_options(${target} PRIVATE "${flags}")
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

    add_executable(${name} ${others})
    # Each configuration has its own macros, and so its own translation.
    get_property(has_many GLOBAL PROPERTY GENERATOR_IS_MULTI_CONFIG)
    if(has_many)
        foreach(configuration IN LISTS CMAKE_CONFIGURATION_TYPES)
            _mosaic_add_program(${name} "${program}" "${configuration}" "${name}.mosaic/${configuration}")
        endforeach()
    else()
        _mosaic_add_program(${name} "${program}" "" "${name}.mosaic")
    endif()
    target_link_libraries(${name} PRIVATE mosaic::runtime)
    if(NOT DEFINED CMAKE_CXX_EXTENSIONS)
        # As with the mosaic command, `unix` and `linux` are then ordinary names.
        set_target_properties(${name} PROPERTIES CXX_EXTENSIONS OFF)
    endif()
endfunction()
