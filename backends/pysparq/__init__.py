"""PySparQ, the register-level C++ simulator by the paper's authors.

The adapter translates and does not repair: a wrong result or a crash in PySparQ shows as one.
"""

from pathlib import Path

from qwref import Capabilities, Ket, State

from .encoders import ENCODERS
from .state import NATIVE, PRUNED_BELOW, PySparQState
from .support import LIMITS, is_offered

__all__ = ["KNOWN_FAILURES", "PySparQ"]

KNOWN_FAILURES = Path(__file__).with_name("known-failures.toml")
"""The faults found in PySparQ 0.2.1, for `qwref verify --known-failures`."""


class PySparQ:
    """PySparQ has one register table a process, so `prepare` ends every earlier state."""

    name = "pysparq"
    capabilities = Capabilities(
        native=NATIVE,
        supports=is_offered,
        supports_note=LIMITS,
        max_states=1,
        atol=PRUNED_BELOW,
        encoders=ENCODERS,
    )

    def prepare(self, ket: Ket) -> State:
        return PySparQState(ket)
