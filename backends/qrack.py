"""Qrack, with its own arithmetic, Fourier transform and table loads as native calls."""

import cmath
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from pyqrack import QrackSimulator

from qwref import ops
from qwref.gates import Gate, GateBackend, Implementation, Wires

from ._library import control_qubits, copied, register_and_constant, words_of

__all__ = ["Qrack"]


class _QrackGates:
    def run(self, qubits: int, gates: Sequence[Gate]) -> Any:
        qrack = QrackSimulator(qubits)
        for gate in gates:
            if gate.kind == "call":
                gate.angle(qrack)
            elif gate.kind != "phase" or gate.controls:
                for part in gate.as_p() if gate.kind == "phase" else [gate]:
                    _apply(qrack, part)
        return qrack.out_ket()


def _apply(qrack: Any, gate: Gate) -> None:
    kind, targets, controls, angle = gate
    qubits, flips = [q for q, _ in controls], [q for q, value in controls if not value]
    if kind == "swap":
        for qubit in flips:
            qrack.x(qubit)
        qrack.cswap(qubits, *targets) if qubits else qrack.swap(*targets)
        for qubit in flips:
            qrack.x(qubit)
        return
    cos, sin, half = math.cos(angle / 2), math.sin(angle / 2), math.sqrt(0.5)
    matrix = {
        "x": [0, 1, 1, 0],
        "h": [half, half, half, -half],
        "ry": [cos, -sin, sin, cos],
        "p": [1, 0, 0, cmath.exp(1j * angle)],
    }[kind]
    if qubits:
        state = sum(value << place for place, (_, value) in enumerate(controls))
        qrack.ucmtrx(qubits, matrix, *targets, state)
    else:
        qrack.mtrx(matrix, *targets)


def _call(name: str, wires: Wires, constant: int, *rest: Any) -> Gate:
    """Qrack's `add(a, ...)`, or its `mcadd(a, controls, ...)`."""
    given = [list(each) if isinstance(each, tuple) else each for each in rest]
    if wires.controls:
        name, given = f"mc{name}", [control_qubits(wires), *given]
    return Gate("call", angle=lambda qrack: getattr(qrack, name)(constant, *given))


def _add(op: Any, wires: Wires) -> Iterator[Gate]:
    yield _call("sub" if op.adjoint else "add", wires, op.source % 2**op.out.width, wires[op.out])


def _mul(op: Any, wires: Wires) -> Iterator[Gate]:
    (register, factor), out = register_and_constant(op), wires[op.out]
    yield from copied(wires[register], out, wires)
    yield _call("mul", wires, factor, out[: register.width], out[register.width :])


def _muln(op: Any, wires: Wires) -> Iterator[Gate]:
    register, factor = register_and_constant(op)
    yield _call("muln", wires, factor, 2**op.out.width, wires[register], wires[op.out])


def _with_carry(op: Any, wires: Wires) -> Iterator[Gate]:
    """Add or subtract with `adc` or `sbc`. They take a word from a table, so it is the identity.

    As on a 6502 processor, a carry of 1 stands for no borrow.
    """
    (*value, carry), subtract = wires[op.out], isinstance(op, ops.Subtract)
    first, second = (op.a, op.b) if subtract else (op.b, op.a)
    given = carry, list(wires[second]), value, list(range(2**second.width))
    call = Gate("call", angle=lambda qrack: (qrack.sbc if subtract else qrack.adc)(*given))
    flips = [Gate("x", (carry,))] * subtract
    yield from [*copied(wires[first], value, wires), *flips, call, *flips]


def _lda(op: Any, wires: Wires) -> Callable[[Any], None]:
    return lambda qrack: qrack.lda(list(wires[op.address]), list(wires[op.out]), list(words_of(op)))


def _fourier(op: Any, wires: Wires) -> Iterator[Gate]:
    """Qrack's transform has the opposite sign, and leaves out the swaps that end it."""
    qubits = list(wires[op.register])
    swaps = [Gate("swap", (qubits[at], qubits[~at])) for at in range(len(qubits) // 2)]
    call = Gate("call", angle=lambda qrack: (qrack.qft if op.adjoint else qrack.iqft)(qubits))
    yield from [call, *swaps] if op.adjoint else [*swaps, call]


def _is_factor(times: int, op: Any) -> bool:
    register, factor = register_and_constant(op)
    return 0 < factor < 2**register.width and op.out.width == times * register.width <= 4


def _fits_adc(op: Any) -> bool:
    return bool(op.a.width == op.b.width == op.out.width - 1 <= 2)


_multiplier = partial(Implementation, ops.Multiply, zeros="out")
_IMPLEMENTATIONS = [
    Implementation(ops.AddInPlace, _add, name="add", forms="constant control adjoint"),
    _multiplier(_mul, name="mul", forms="constant control unequal", only=partial(_is_factor, 2)),
    _multiplier(_muln, name="muln", forms="constant control", only=partial(_is_factor, 1)),
    *(
        Implementation(kind, _with_carry, name=name, forms="unequal", zeros="out", only=_fits_adc)
        for kind, name in ((ops.Add, "adc"), (ops.Subtract, "sbc"))
    ),
    Implementation(ops.QramLoad, _lda, name="lda", zeros="out", only=lambda op: op.out.width <= 4),
    Implementation(ops.Fourier, _fourier, name="qft", forms="adjoint"),
]


class Qrack(GateBackend):
    def __init__(self) -> None:
        super().__init__(
            "qrack",
            _QrackGates,
            implementations=_IMPLEMENTATIONS,
            max_qubits=16,
            global_phase=False,
            atol=1e-6,
        )
