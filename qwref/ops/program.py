"""The `Program` record."""

from dataclasses import dataclass

from ..state.ket import Ket
from .base import Op


@dataclass(frozen=True)
class Program:
    """A start state and the ops to apply to it."""

    ket: Ket
    ops: tuple[Op, ...]
