"""The cases that are never left to chance."""
