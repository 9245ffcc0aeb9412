"""The benchmarks of the `headline` suite."""

from . import as_test

test_speed = as_test("headline")
