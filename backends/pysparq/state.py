"""`PySparQState`, which implements qwref's `State` protocol on a PySparQ state."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
import pysparq as ps

from qwref import CapacityError, DirtyAncillaError, Ket, Op, Register, ops

from . import amplitudes, fixed_point, integers, tables
from .workspace import Workspace, native_register

PRUNED_BELOW = 1e-7
"""Every operator that mixes branches ends by dropping those of probability under 1e-14."""

TRANSLATIONS: dict[type[Op], Callable[[Workspace, Any], None]] = {
    ops.Xor: integers.xor,
    ops.Add: integers.add,
    ops.Subtract: integers.subtract,
    ops.Multiply: integers.multiply,
    ops.Midpoint: integers.midpoint,
    ops.Compare: integers.compare,
    ops.AddInPlace: integers.add_in_place,
    ops.Swap: integers.swap,
    ops.Sqrt: fixed_point.sqrt,
    ops.Arccos: fixed_point.arccos,
    ops.ArccosSqrt: fixed_point.arccos_sqrt,
    ops.QramLoad: tables.qram_load,
    ops.BinarySearch: tables.binary_search,
    ops.Hadamard: amplitudes.hadamard,
    ops.Fourier: amplitudes.fourier,
    ops.Rotate: amplitudes.rotate,
    ops.Phase: amplitudes.phase,
}
NATIVE: frozenset[type[Op]] = frozenset({ops.Allocate, ops.Release, *TRANSLATIONS})


class PySparQState:
    _prepared: ClassVar[int] = 0

    def __init__(self, ket: Ket) -> None:
        PySparQState._prepared += 1
        self._number = self._prepared
        ps.System.clear()
        self._live = {register.name: register for register in ket.registers}
        for register in ket.registers:
            ps.System.add_register(*native_register(register))
        self._state, self._norm = load(ket), float(np.linalg.norm(ket.amplitudes)) or 1.0
        self.peak_branches = self._state.size()

    def apply(self, op: Op) -> None:
        self._require_newest()
        if isinstance(op, ops.Allocate):
            ps.AddRegister(*native_register(op.register))(self._state)
            self._live[op.register.name] = op.register
        elif isinstance(op, ops.Release):
            self._release(op.register)
        elif isinstance(op, ops.Controllable) and not self._state.empty():
            with Workspace(self._state, self._live, op.controls) as space:
                TRANSLATIONS[type(op)](space, op)
            self.peak_branches = max(self.peak_branches, self._state.size())

    def read(self) -> Ket:
        self._require_newest()
        branches = self._state.basis_states
        values = np.empty((len(self._live), len(branches)), np.uint64)
        for row, place in zip(values, map(ps.System.get_id, self._live), strict=True):
            row[:] = np.fromiter((branch.get(place).value for branch in branches), np.uint64)
        return Ket(self._live.values(), values, [branch.amplitude for branch in branches])

    def measure(self, register: Register, seed: int) -> int:
        self._require_newest()
        ps.set_seed(seed)  # type: ignore[attr-defined, unused-ignore]
        ps.GlobalPhase(1 / self._norm)(self._state)  # MeasureZ is for states of norm 1.
        (bits,), _ = ps.MeasureZ(register.name)(self._state)  # type: ignore[attr-defined, unused-ignore]
        ps.GlobalPhase(self._norm)(self._state)
        return int(bits)

    def _release(self, register: Register) -> None:
        # RemoveRegister takes any register that is not entangled, whatever value it holds.
        dirty = ps.split_systems(self._state, [], [], [], [(ps.System.get_id(register.name), 0)])
        ps.ClearZero()(dirty)
        if not dirty.empty():
            raise DirtyAncillaError(f"{register} was released while it was not 0 on every branch.")
        ps.RemoveRegister(register.name)(self._state)
        del self._live[register.name]

    def _require_newest(self) -> None:
        if self._number != self._prepared:
            raise CapacityError(
                "PySparQ holds one state at a time, and another was prepared after this one."
            )


def load(ket: Ket) -> ps.SparseState:
    """Amplitudes are read-only, so each branch starts as a state of its own."""
    state = ps.SparseState()
    ps.ClearZero(2)(state)  # A new state has one branch, and only pruning can empty it.
    names = [register.name for register in ket.registers]
    for values, amplitude in zip(ket.values.T.tolist(), ket.amplitudes.tolist(), strict=True):
        branch = ps.SparseState()
        for name, value in zip(names, values, strict=True):
            if value:
                ps.Init_Unsafe(name, value)(branch)
        ps.GlobalPhase(amplitude)(branch)
        ps.combine_systems(state, branch)
    return state
