mosaic_unit_test(compiler_test SOURCES errors_test.cpp output_test.cpp LIBRARIES mosaic_compiler)
