include(../support/python_tests.cmake)
mosaic_python_tests(
    test_addresses.py test_engines.py test_heartbeats.py test_membership.py test_metrics.py test_node_loss.py
    test_partitions.py test_processes.py test_stray_clients.py test_tls.py)
