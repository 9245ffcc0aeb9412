"""The ops that mix the amplitudes of basis states, and the qubits on which they do it."""

from collections.abc import Iterable
from functools import lru_cache

from ..state.registers import Register
from .base import Composite, Op
from .composites import Repeat
from .primitives import Fourier, Hadamard, Rotate

Mixing = Hadamard | Fourier | Rotate


def mixed_qubits(op: Mixing) -> tuple[Register, int]:
    """The register that an op mixes, and how many of its lowest qubits."""
    if isinstance(op, Rotate):
        return op.target, 1
    return op.register, op.bits if isinstance(op, Hadamard) else op.register.width


def mixed_registers(program_ops: Iterable[Op]) -> dict[Register, int]:
    """The registers that the ops put in superposition, with the most qubits mixed in each."""
    pairs = {pair for op in program_ops for pair in _mixed_by(op)}
    return dict(sorted(pairs, key=lambda pair: (pair[1], pair[0].name)))


def _mixed_by(op: Op) -> Iterable[tuple[Register, int]]:
    if isinstance(op, Mixing):
        return [mixed_qubits(op)]
    return _mixed_inside(op) if isinstance(op, Composite) else ()


@lru_cache(1024)
def _mixed_inside(op: Composite) -> Iterable[tuple[Register, int]]:
    return mixed_registers([op.op] if isinstance(op, Repeat) else op.decompose()).items()
