"""The gate level: lowering ops to gates, gate simulators as backends, OpenQASM and costs."""

from .bridge import GateBackend
from .lowering import Circuit, lower
from .record import Gate, GateSimulator

__all__ = ["Circuit", "Gate", "GateBackend", "GateSimulator", "lower"]
