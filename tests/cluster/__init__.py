"""Tests of clusters of real processes on loopback or in network namespaces of their own."""
