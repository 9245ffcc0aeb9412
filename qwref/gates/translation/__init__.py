"""Rewriting gates in those that a simulator takes."""
