"""The random program generator."""
