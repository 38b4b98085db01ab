add_library(protocol_rig STATIC rig.cpp soundness.cpp)
target_link_libraries(protocol_rig PUBLIC mosaic_mesh)
set_target_properties(protocol_rig PROPERTIES UNITY_BUILD ${MOSAIC_UNITY})
mosaic_translate(protocol_rig subject.mos)

mosaic_unit_test(protocol_test
    SOURCES codec_test.cpp dialling_test.cpp forgery_test.cpp link_test.cpp node_loss_test.cpp record_test.cpp ring_test.cpp
            roots_test.cpp
    LIBRARIES protocol_rig kj_comparisons)
set_target_properties(protocol_test PROPERTIES UNITY_BUILD ${MOSAIC_UNITY})
# The tests take far longer to optimise than to run.
target_compile_options(protocol_test PRIVATE -O0)
if(MOSAIC_SANITIZE)
    target_compile_definitions(protocol_test PRIVATE MOSAIC_SANITIZED)
endif()
