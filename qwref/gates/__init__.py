"""The gate level: lowering ops to gates, gate simulators as backends, OpenQASM and costs."""

from .bridge import GateBackend
from .costing import Cost, cost
from .exporting import Export, export
from .lowering import Circuit, lower
from .record import Gate, GateSimulator

__all__ = [
    "Circuit",
    "Cost",
    "Export",
    "Gate",
    "GateBackend",
    "GateSimulator",
    "cost",
    "export",
    "lower",
]
