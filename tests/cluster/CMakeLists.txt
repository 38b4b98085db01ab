include(../support/python_tests.cmake)
mosaic_python_tests()
mosaic_unit_test(heap_graph_test SOURCES heap_graph_test.cpp LIBRARIES mosaic_observer mosaic_heap_analysis)
