"""Families whose true alignment is known, for the benchmarks and the tests."""
