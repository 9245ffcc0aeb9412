"""Re-exports `Cost` and `cost`, which were released as names of `qwref.gates`."""

from ..resources.records import Cost
from ..resources.walk_cost import cost

__all__ = ["Cost", "cost"]
