"""Tests of clusters of real processes on loopback."""
