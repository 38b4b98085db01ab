include(../support/python_tests.cmake)
mosaic_python_tests(
    test_addresses.py test_engines.py test_heartbeats.py test_membership.py test_metrics.py test_node_loss.py
    test_partitions.py test_processes.py test_shared_memory.py test_stray_clients.py test_tls.py)
mosaic_python_tests(test_inspect.py test_prometheus.py test_top.py)
mosaic_unit_test(heap_graph_test SOURCES heap_graph_test.cpp LIBRARIES mosaic_observer mosaic_heap_analysis)
