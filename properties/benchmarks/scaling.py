from . import as_test

test_speed = as_test("scaling")
