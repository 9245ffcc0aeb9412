"""PennyLane's templates, each expanded by `decomposition` and by its graph-decomposition rule."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import pennylane as qml

from qwref import Register, ops
from qwref.gates import Gate, GateBackend, Implementation, Wires
from qwref.gates.libraries.pennylane import gates_of

from ._library import (
    FOURIER_WIDTH,
    control_qubits,
    copied,
    register_and_constant,
    up_to,
    words_of,
)
from ._pennylane_encoders import encoders
from ._pennylane_rules import first_rule, rule_parts

__all__ = ["PennylaneLibrary", "gates_of"]


class _BigEndian:
    """The wires of an op as PennyLane orders them, the highest bit first."""

    def __init__(self, wires: Wires) -> None:
        self._wires = wires

    def __getitem__(self, register: Register) -> list[int]:
        return list(self._wires[register][::-1])

    def work(self, count: int) -> list[int]:
        return list(self._wires.ancillas(count))


def _build(make: Any, by_rule: bool, op: Any, wires: Wires) -> Iterator[Gate]:
    def controlled(operation: Any) -> Any:
        values = [value for _, value in wires.controls]
        return qml.ctrl(operation, control_qubits(wires), values) if values else operation

    if make is _multiplier:
        yield from copied(wires[register_and_constant(op)[0]], wires[op.out], wires)
    template, adjoint = make(op, _BigEndian(wires)), getattr(op, "adjoint", False)
    parts = [controlled(template)]
    if by_rule:
        parts = (wires.controls and first_rule(parts[0])) or [
            *map(controlled, rule_parts(template))
        ]
    for part in [qml.adjoint(each) for each in reversed(parts)] if adjoint else parts:
        yield from gates_of(part)


def _semi_adder(op: Any, w: _BigEndian) -> Any:
    return qml.SemiAdder(w[op.source], w[op.out], w.work(op.out.width - 1))


def _adder(op: Any, w: _BigEndian) -> Any:
    return qml.Adder(op.source, w[op.out])


def _out_adder(op: Any, w: _BigEndian) -> Any:
    return qml.OutAdder(w[op.a], w[op.b], w[op.out])


def _out_multiplier(op: Any, w: _BigEndian) -> Any:
    return qml.OutMultiplier(w[op.a], w[op.b], w[op.out])


def _multiplier(op: Any, w: _BigEndian) -> Any:
    return qml.Multiplier(register_and_constant(op)[1], w[op.out], None, w.work(op.out.width))


def _out_poly(op: Any, w: _BigEndian) -> Any:
    return qml.OutPoly(lambda a, b: a - b, [w[op.a], w[op.b]], w[op.out])


def _comparator(op: Any, w: _BigEndian) -> Any:
    (register, value), geq = register_and_constant(op), not isinstance(op.a, Register)
    return qml.IntegerComparator(value + geq, geq=geq, wires=w[register] + w[op.less])


def _data(op: Any) -> list[list[int]]:
    return [[*map(int, f"{word:0{op.out.width}b}")] for word in words_of(op)]


def _qrom(spare: Callable[[Any], int], op: Any, w: _BigEndian) -> Any:
    return qml.QROM(_data(op), w[op.address], w[op.out], w.work(spare(op)))


_unary_qrom = partial(_qrom, lambda op: op.address.width)
_swap_qrom = partial(_qrom, lambda op: 3 * op.out.width + op.address.width)


def _bucket_brigade(op: Any, w: _BigEndian) -> Any:
    return qml.BBQRAM(_data(op), w[op.address], w[op.out], w.work(3 * 2**op.address.width - 2))


def _hybrid(op: Any, w: _BigEndian) -> Any:
    selected = op.address.width // 2
    work = w.work(3 * 2 ** (op.address.width - selected) - 1)
    return qml.HybridQRAM(_data(op), w[op.address], w[op.out], work, selected)


def _select_only(op: Any, w: _BigEndian) -> Any:
    return qml.SelectOnlyQRAM(_data(op), w[op.address], w[op.out])


def _table(address: int, word: int) -> Callable[[Any], bool]:
    return lambda op: op.address.width <= address and op.out.width <= word


def _is_positive(op: Any) -> bool:
    return register_and_constant(op)[1] > 0


def _is_odd(op: Any) -> bool:
    return register_and_constant(op)[1] % 2 == 1 and op.out.width <= 3


_NARROW = up_to(FOURIER_WIDTH)
# The op, the name, the template, its forms, the outputs that start in 0, and its limit.
_MAPPINGS: list[tuple[Any, str, Any, str, str, Callable[[Any], object]]] = [
    (ops.AddInPlace, "SemiAdder", _semi_adder, "adjoint unequal", "", up_to(64, 16)),
    (ops.AddInPlace, "Adder", _adder, "adjoint constant", "", _NARROW),
    (ops.Add, "OutAdder", _out_adder, "unequal", "out", _NARROW),
    (ops.Subtract, "OutPoly", _out_poly, "unequal", "out", up_to(3)),
    (ops.Multiply, "OutMultiplier", _out_multiplier, "unequal", "out", up_to(4)),
    (ops.Multiply, "Multiplier", _multiplier, "constant", "out", _is_odd),
    (ops.Compare, "IntegerComparator", _comparator, "constant", "less", _is_positive),
    (ops.Fourier, "QFT", lambda op, w: qml.QFT(w[op.register]), "adjoint", "", up_to(8)),
    (ops.QramLoad, "QROM", partial(_qrom, lambda op: 0), "", "out", _table(5, 16)),
    (ops.QramLoad, "QROM.unary", _unary_qrom, "", "out", _table(5, 4)),
    (ops.QramLoad, "QROM.swap", _swap_qrom, "", "out", _table(4, 3)),
    (ops.QramLoad, "BBQRAM", _bucket_brigade, "", "out", _table(3, 3)),
    (ops.QramLoad, "HybridQRAM", _hybrid, "", "out", _table(3, 3)),
    (ops.QramLoad, "SelectOnlyQRAM", _select_only, "", "out", _table(4, 8)),
]


class PennylaneLibrary(GateBackend):
    def __init__(self) -> None:
        implementations = [
            Implementation(
                kind,
                partial(_build, make, by_rule),
                name=f"{name}{'.rule' * by_rule}",
                forms=f"controls {forms}",
                zeros=zeros,
                only=only,
            )
            for kind, name, make, forms, zeros, only in _MAPPINGS
            for by_rule in (False, True)
        ]
        super().__init__("pennylane-library", implementations=implementations, encoders=encoders())
