"""Qiskit's circuit library: each gate by its definition, and by each of its synthesis plugins."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from typing import Any

from qiskit.circuit import library
from qiskit.transpiler.passes import HighLevelSynthesis
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPluginManager

from qwref import Register, ops
from qwref.gates import Gate, GateBackend, Implementation, Wires, moved
from qwref.gates.libraries.qiskit import gates_of

from ._library import FOURIER_WIDTH, control_qubits, copied, register_and_constant, up_to
from ._qiskit_encoders import encoders

__all__ = ["QiskitLibrary", "gates_of"]

_PLUGINS = HighLevelSynthesisPluginManager()
# A plugin may leave parts for the transpiler to synthesise in their turn.
_FINISH = HighLevelSynthesis(
    basis_gates=[*library.get_standard_gate_name_mapping(), "mcx", "mcphase"],
    qubits_initially_zero=False,
)
_DEFINITION = "definition"
# `control()` rewrites every gate of a circuit, which takes long on a wide one.
_CONTROLLED_WIDTH = 6

Put = Callable[..., Sequence[Gate]]
"""`put(qubits, gate_class, *arguments)` builds a Qiskit gate with the op's controls and adjoint."""


@lru_cache(512)
def _circuit(
    method: str, make: Any, arguments: tuple[Any, ...], adjoint: bool, controls: int
) -> tuple[int, list[Gate]]:
    gate = make(*arguments)
    if method != _DEFINITION:
        plugin = _PLUGINS.method(gate.name, method)
        circuit = plugin.run(gate, num_clean_ancillas=4 * gate.num_qubits)
        gate = _FINISH(circuit).to_gate()
    gate = gate.inverse() if adjoint else gate
    gate = gate.control(controls, annotated=False) if controls else gate
    return gate.num_qubits, gates_of(gate.definition, range(gate.num_qubits))


def _build(mapping: Any, method: str, op: Any, wires: Wires) -> Any:
    def put(qubits: Sequence[int], make: Any, *arguments: Any) -> Sequence[Gate]:
        adjoint, qubits = getattr(op, "adjoint", False), [*control_qubits(wires), *qubits]
        count, gates = _circuit(method, make, arguments, adjoint, len(wires.controls))
        return moved(gates, [*qubits, *wires.ancillas(count - len(qubits))])

    return mapping(op, wires, put)


def _add_in_place(op: Any, wires: Wires, put: Put) -> Sequence[Gate]:
    return put([*wires[op.source], *wires[op.out]], library.ModularAdderGate, op.out.width)


def _add(op: Any, wires: Wires, put: Put) -> Iterator[Gate]:
    yield from copied(wires[op.b], wires[op.out], wires)
    yield from put([*wires[op.a], *wires[op.out]], library.HalfAdderGate, op.a.width)


def _midpoint(op: Any, wires: Wires, put: Put) -> Iterator[Gate]:
    """The sum, without its lowest bit."""
    total = (*wires.ancillas(1), *wires[op.out])
    yield from copied(wires[op.b], total, wires)
    yield from put([*wires[op.a], *total], library.HalfAdderGate, op.a.width)
    yield from copied([wires[op.a][0], wires[op.b][0]], total[:1] * 2, wires)


def _subtract(op: Any, wires: Wires, put: Put) -> Iterator[Gate]:
    """a + ~b + 1, whose carry is the opposite of the sign."""
    (carry,), out = wires.ancillas(1), wires[op.out]
    flips = [Gate("x", (qubit,), wires.controls) for qubit in (carry, *out)]
    yield from [*copied(wires[op.b], out, wires), *flips[:-1]]
    yield from put([carry, *wires[op.a], *out], library.FullAdderGate, op.a.width)
    yield from [flips[0], flips[-1]]


def _multiply(op: Any, wires: Wires, put: Put) -> Sequence[Gate]:
    qubits = [*wires[op.a], *wires[op.b], *wires[op.out]]
    return put(qubits, library.MultiplierGate, op.a.width, op.out.width)


def _scale(op: Any, wires: Wires, put: Put) -> Sequence[Gate]:
    register, factor = register_and_constant(op)
    weights = tuple(factor << place for place in range(register.width))
    qubits = [*wires[register], *wires[op.out][: _sum_width(op)]]
    return put(qubits, library.WeightedSumGate, register.width, weights)


def _sum_width(op: Any) -> int:
    register, factor = register_and_constant(op)
    return max(1, int(factor * (2**register.width - 1)).bit_length()) if factor >= 0 else 65


def _compare(op: Any, wires: Wires, put: Put) -> Sequence[Gate]:
    (register, value), geq = register_and_constant(op), not isinstance(op.a, Register)
    qubits = [*wires[register], *wires[op.less]]
    return put(qubits, library.IntegerComparatorGate, register.width, value + geq, geq)


def _fourier(op: Any, wires: Wires, put: Put) -> Sequence[Gate]:
    return put(wires[op.register], library.QFTGate, op.register.width)


def _xor(op: Any, wires: Wires, put: Put) -> Sequence[Gate]:
    return put(wires[op.out], library.BitwiseXorGate, op.out.width, op.source % 2**op.out.width)


def _rotate(op: Any, wires: Wires, put: Put) -> Sequence[Gate]:
    qubits, slope = [*wires[op.angle], *wires[op.target]], 2 * math.tau / 2**op.angle.fraction
    return put(qubits, library.LinearPauliRotationsGate, op.angle.width, slope)


def _has_carry_bit(op: Any) -> bool:
    return bool(op.a.width == op.b.width == op.out.width - 1)


def _is_product(op: Any) -> bool:
    return bool(op.a.width == op.b.width <= op.out.width <= 2 * op.a.width)


def _holds_sum(op: Any) -> bool:
    return bool(_sum_width(op) <= op.out.width <= 16)


def _is_under_two_turns(op: Any) -> bool:
    return bool(op.angle.width <= op.angle.fraction + 1)


# The op, the gate's name, the mapping, its forms, the outputs that start in 0, and its limit.
_MAPPINGS: list[tuple[Any, str, Any, str, str, Callable[[Any], object]]] = [
    (ops.AddInPlace, "ModularAdder", _add_in_place, "adjoint", "", up_to(64)),
    (ops.Add, "HalfAdder", _add, "unequal", "out", _has_carry_bit),
    (ops.Midpoint, "HalfAdder", _midpoint, "", "out", up_to(64)),
    (ops.Subtract, "FullAdder", _subtract, "unequal", "out", _has_carry_bit),
    (ops.Multiply, "Multiplier", _multiply, "unequal", "out", _is_product),
    (ops.Multiply, "WeightedSum", _scale, "constant unequal", "out", _holds_sum),
    (ops.Compare, "IntComp", _compare, "constant", "less", up_to(64)),
    (ops.Fourier, "qft", _fourier, "adjoint", "", up_to(8)),
    (ops.Xor, "BitwiseXor", _xor, "constant", "", up_to(64)),
    (ops.Rotate, "LinearPauliRotations", _rotate, "adjoint", "", _is_under_two_turns),
]


def _widest(family: str, method: str) -> int:
    """The largest width to simulate. The comparator without ancillas has a gate for each value."""
    ripples = method.startswith(("ripple", "modular", "twos")) or method == "default"
    if family == "Multiplier":
        return 8 if ripples or method.startswith("cumulative") else FOURIER_WIDTH
    plain = family in ("qft", "WeightedSum", "BitwiseXor", "LinearPauliRotations")
    return 64 if ripples or plain else FOURIER_WIDTH


def _implementations() -> Iterator[Implementation]:
    for kind, family, mapping, forms, zeros, only in _MAPPINGS:
        defined = [_DEFINITION] * (family != "WeightedSum")
        for method in (*sorted(_PLUGINS.method_names(family)), *defined):
            fits = up_to(_widest(family, method), _CONTROLLED_WIDTH)
            yield Implementation(
                kind,
                partial(_build, mapping, method),
                name=f"{family}.{method}",
                forms=f"control {forms}",
                zeros=zeros,
                only=lambda op, only=only, fits=fits: fits(op) and only(op),  # type: ignore[misc]
            )


class QiskitLibrary(GateBackend):
    def __init__(self) -> None:
        super().__init__("qiskit-library", implementations=_implementations(), encoders=encoders())
