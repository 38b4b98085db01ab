mosaic_unit_test(runtime_test SOURCES collector_test.cpp memory_test.cpp name_table_test.cpp pacing_test.cpp tracer_test.cpp LIBRARIES mosaic_runtime)
mosaic_translate(runtime_test sample.mos)
set_target_properties(runtime_test PROPERTIES UNITY_BUILD ${MOSAIC_UNITY})
