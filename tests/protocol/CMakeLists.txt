add_library(protocol_rig STATIC rig.cpp soundness.cpp)
target_link_libraries(protocol_rig PUBLIC mosaic_mesh)
set_target_properties(protocol_rig PROPERTIES UNITY_BUILD ${MOSAIC_UNITY})

if(MOSAIC_FUZZ)
    # The command takes longer to build with instrumentation than all that the fuzzers need.
    add_executable(translate_file translate_file.cpp)
    target_link_libraries(translate_file PRIVATE mosaic_compiler)
    add_custom_command(
        OUTPUT subject.mos.cpp
        COMMAND translate_file ${CMAKE_CURRENT_SOURCE_DIR}/subject.mos subject.mos.cpp
        DEPENDS translate_file subject.mos
        VERBATIM)
    target_sources(protocol_rig PRIVATE subject.mos.cpp)
    set_source_files_properties(subject.mos.cpp PROPERTIES COMPILE_DEFINITIONS MOSAIC_WITHOUT_MAIN
                                                           SKIP_UNITY_BUILD_INCLUSION ON)
else()
    # Built everywhere, so that it is checked like the rest.
    add_library(translate_file OBJECT translate_file.cpp)
    mosaic_translate(protocol_rig subject.mos)
endif()

mosaic_unit_test(protocol_test SOURCES codec_test.cpp forgery_test.cpp link_test.cpp LIBRARIES protocol_rig kj_comparisons)
set_target_properties(protocol_test PROPERTIES UNITY_BUILD ${MOSAIC_UNITY})
# The tests take far longer to optimise than to run.
target_compile_options(protocol_test PRIVATE -O0)
if(MOSAIC_SANITIZE)
    target_compile_definitions(protocol_test PRIVATE MOSAIC_SANITIZED)
endif()
