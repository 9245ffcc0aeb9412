"""The classes of test cases. They are plain data, and their reprs evaluate back to them."""
