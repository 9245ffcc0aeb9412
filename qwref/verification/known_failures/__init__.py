"""The known-failures file, and the exclusion of the cases that it lists."""
