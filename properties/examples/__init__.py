"""Explicit examples, which run before any generated case."""
