"""Lowering ops to gates."""

from .circuit import Circuit, lower

__all__ = ["Circuit", "lower"]
