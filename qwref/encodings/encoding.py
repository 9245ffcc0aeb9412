"""`Encoding`: a circuit, and the block of it that is said to hold a matrix."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from numbers import Complex, Real
from typing import Any

from numpy.typing import ArrayLike

from ..errors import InputError
from ..gates.libraries import as_gates
from ..ops import Op
from ..state.registers import Register
from .circuits import Circuit, FunctionCircuit, GateCircuit, OpCircuit
from .transform import transformed

_MOST_SYSTEM_QUBITS = 24


class Encoding:
    """`circuit` encodes a matrix divided by `alpha`, to within `error`.

    That is, ‖A − alpha·⟨0|U|0⟩‖ ≤ error in the spectral norm, where every qubit outside `system`
    starts in 0 and is projected on 0. `system` is the index's qubits, lowest bit first, or its
    register. `hermitian` says that the whole circuit is its own inverse. `work` names qubits or
    registers that must end in 0 on every branch, not only in the block.

    `circuit` is one of these:

    - a qwref op;
    - a list of `Gate` records, or a unitary array in which bit q of an index is qubit q;
    - a circuit of Qiskit, Cirq, PennyLane, Qualtran or Qrisp, with qubits named as it names them;
    - a function that runs the circuit on your own simulator. It takes a `Ket` over the register
      `system`, and returns one over all its registers. With `hermitian`, it is also given those.
    """

    def __init__(
        self,
        circuit: Any,
        system: Any,
        alpha: float = 1,
        *,
        error: float = 0,
        hermitian: bool = False,
        work: Any = (),
    ) -> None:
        self.circuit, self.system, self.work, self.hermitian = (
            circuit,
            system,
            work,
            bool(hermitian),
        )
        self.alpha, self.error = _real(alpha), _real(error)
        if not 0 < self.alpha < math.inf:
            raise InputError(f"alpha must be a finite real number above 0, not {alpha!r}.")
        if not 0 <= self.error < math.inf:
            raise InputError(f"error must be a finite real number, and not negative: {error!r}.")
        self._runnable = _runnable(circuit, system, work)

    def __repr__(self) -> str:
        kind, width = type(self.circuit).__name__, self._runnable.system.width
        return f"<Encoding: {kind}, {width} system qubits, alpha={self.alpha:g}>"

    def _transformed(self, polynomial: ArrayLike) -> "Encoding":
        """What `qsvt_circuit` returns for this encoding."""
        circuit, system, work, scale, degree = transformed(self._runnable, polynomial)
        # Gilyén, Su, Low and Wiebe (arXiv:1806.01838), lemma 22.
        error = 4 * degree * scale * math.sqrt(self.error / self.alpha)
        return Encoding(circuit, system, scale, error=error, work=work)


def _real(number: Any) -> float:
    """The number as a float, or NaN if it is not a real number."""
    if getattr(number, "shape", None) == ():
        number = number.item()
    return (
        float(number.real) if isinstance(number, Real | Complex) and not number.imag else math.nan
    )


def _runnable(circuit: Any, system: Any, work: Any) -> Circuit:
    if isinstance(circuit, Op):
        if not isinstance(system, Register):
            raise InputError(f"The system of an op is one of its registers, not {system!r}.")
        return _of_op(circuit, system, _registers("work", work, system))
    if isinstance(system, Register) and callable(circuit):
        _require_width(system.width)
        clean = _registers("work", work, system)
        return FunctionCircuit(system=system, ancillas=(), work=clean, function=circuit)
    source = as_gates(circuit)
    index, listed = _qubits(system, source.qubits_of), _qubits(work, source.qubits_of)
    for qubit, count in Counter([*index, *listed]).items():
        if count > 1:
            raise InputError(f"Qubit {qubit} is named twice in system={system!r}, work={work!r}.")
    _require_width(len(index))
    return GateCircuit.of(source.gates, index, sorted({*listed, *source.work} - {*index}))


def _of_op(op: Op, system: Register, work: tuple[Register, ...]) -> OpCircuit:
    _require_width(system.width)
    if not op.footprint.balanced:
        raise InputError(f"{op.label} must release just what it allocates to be a unitary.")
    ancillas = sorted(op.footprint.uses - {system, *work}, key=lambda register: register.name)
    for register in ancillas:
        if register.name == system.name:
            raise InputError(f"The system is {system}, but the op uses {register}.")
    return OpCircuit(system=system, ancillas=tuple(ancillas), work=work, op=op)


def _registers(option: str, given: Any, system: Any) -> tuple[Register, ...]:
    registers = (given,) if isinstance(given, Register) else tuple(given)
    if not all(isinstance(each, Register) for each in registers):
        raise InputError(f"`{option}` must list registers, not {given!r}.")
    if len({system, *registers}) <= len(registers):
        raise InputError(f"A register is named twice in system={system!r}, work={given!r}.")
    return registers


def _require_width(width: int) -> None:
    if not 1 <= width <= _MOST_SYSTEM_QUBITS:
        raise InputError(
            f"The system has {width} qubits. qwref checks from 1 to {_MOST_SYSTEM_QUBITS}: a "
            "larger one is too large to compare with its matrix."
        )


def _qubits(names: Any, qubits_of: Callable[[Any], Sequence[int]]) -> list[int]:
    several = (isinstance(names, Iterable) or hasattr(names, "__len__")) and not isinstance(
        names, str
    )
    return [qubit for name in (names if several else [names]) for qubit in qubits_of(name)]
