"""`qwref.gates` exports these two, though they are built on it and live in `qwref.resources`."""

from ..resources.records import Cost
from ..resources.walk_cost import cost

__all__ = ["Cost", "cost"]
