"""The benchmarks of the `scaling` suite."""

from . import as_test

test_speed = as_test("scaling")
