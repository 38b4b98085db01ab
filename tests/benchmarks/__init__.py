"""Benchmarks of mosaic beside floors and other actor runtimes. `run` is the command."""
