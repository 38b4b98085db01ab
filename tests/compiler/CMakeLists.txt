mosaic_unit_test(compiler_test
    SOURCES cpp_messages_test.cpp errors_test.cpp imports_test.cpp output_test.cpp
    LIBRARIES mosaic_compiler)
set_target_properties(compiler_test PROPERTIES UNITY_BUILD ${MOSAIC_UNITY} UNITY_BUILD_BATCH_SIZE 0)
