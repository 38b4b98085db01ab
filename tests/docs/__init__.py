"""Tests of the snippets in the documentation."""
