"""Tests of how mosaic is installed, packaged, used from CMake and launched on other machines."""
