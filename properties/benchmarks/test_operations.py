"""The benchmarks of the `operations` suite."""

from . import as_test

test_speed = as_test("operations")
