"""The adapter for qblaze, a sparse gate-level simulator."""

import math
import random
from collections.abc import Sequence

import qblaze

from qwref.gates import Gate, GateBackend

__all__ = ["PhasedQblaze", "Qblaze"]

# Each of its gates may drop amplitudes below about 4e-10, and an op is many gates.
ATOL = 2e-9
_MAX_BRANCHES = 4096


class _QblazeGates:
    def __init__(self) -> None:
        self._state: qblaze.Simulator | None = None

    def run(self, qubits: int, gates: Sequence[Gate]) -> dict[int, complex]:
        self._state = None
        return self.resume(qubits, gates)

    def resume(self, qubits: int, gates: Sequence[Gate]) -> dict[int, complex]:
        if self._state is None:
            self._state = qblaze.Simulator(qubit_count=qubits)
        state = self._state
        for kind, targets, controls, angle in gates:
            if kind == "x":
                state.mcx(list(controls), targets[0])
            elif kind == "swap":
                state.mcswap(list(controls), targets[0], targets[1])
            elif kind == "phase":
                state.mcphase(list(controls), angle)
            elif kind == "h":
                _hadamard(state, list(controls), targets[0])
            else:
                _rotate(state, list(controls), targets[0], angle)
        branches = list(state)
        if len(amplitudes := dict(branches)) != len(branches):
            raise RuntimeError("qblaze listed one basis state twice.")
        return amplitudes

    def measure(self, qubits: Sequence[int], seed: int) -> list[bool]:
        assert self._state is not None
        generator = random.Random(seed)
        return [self._state.measure(qubit, generator.getrandbits(64)) for qubit in qubits]


# qblaze has no controlled H or RY, so those two are built from the gates that it has.
def _hadamard(state: qblaze.Simulator, controls: list[tuple[int, bool]], target: int) -> None:
    if not controls:
        state.h(target)
        return
    state.ry(target, math.pi / 4)
    state.mcx(controls, target)
    state.ry(target, -math.pi / 4)


def _rotate(
    state: qblaze.Simulator, controls: list[tuple[int, bool]], target: int, angle: float
) -> None:
    if not controls:
        state.ry(target, angle)
        return
    # Two half rotations would put tiny amplitudes on every other branch too, only to be pruned.
    state.rx(target, math.pi / 2)
    state.mcphase([*controls, (target, False)], -angle / 2)
    state.mcphase([*controls, (target, True)], angle / 2)
    state.rx(target, -math.pi / 2)


class Qblaze(GateBackend):
    """qblaze as it is: by design, its states are defined only up to a global phase."""

    def __init__(self, name: str = "qblaze", *, recover_phase: bool = False) -> None:
        super().__init__(
            name,
            _QblazeGates,
            atol=ATOL,
            global_phase=False,
            recover_phase=recover_phase,
            max_qubits=qblaze.Simulator.max_qubit_count(),
            max_branches=_MAX_BRANCHES,
        )


class PhasedQblaze(Qblaze):
    """qblaze with one more qubit that recovers the global phase, which a solve depends on."""

    def __init__(self) -> None:
        super().__init__("qblaze-phased", recover_phase=True)
