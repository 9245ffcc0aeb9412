"""The known-failures file, and keeping a backend away from what it lists."""
