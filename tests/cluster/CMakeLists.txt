include(../support/python_tests.cmake)
mosaic_python_tests(test_membership.py test_metrics.py test_processes.py test_stray_clients.py)
