"""Qualtran's bloqs, flattened through their own decompositions."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from qualtran import BloqBuilder, CtrlSpec, QInt, QUInt
from qualtran.bloqs import arithmetic, basic_gates, data_loading, qft
from qualtran.bloqs.arithmetic import comparison

from qwref import Int, Register, ops
from qwref.gates import Gate, GateBackend, Implementation, Wires, moved
from qwref.gates.libraries.qualtran import flattened

from ._library import copied, register_and_constant, up_to, words_of
from ._qualtran_encoders import encoders

__all__ = ["Qualtran", "gates_of"]


def gates_of(bloq: Any, wires: Wires, *registers: Sequence[int]) -> list[Gate]:
    """A bloq as gates for qwref's own simulator, under the controls of `wires`.

    `registers` are the qubits of each of its registers in turn, lowest bit first.
    """
    values = tuple(int(value) for _, value in wires.controls)
    whole = _controlled(bloq, values) if values else bloq
    given = [*([qubit] for qubit, _ in wires.controls), *registers]
    names = [
        *(f"control{number}" for number in range(len(values))),
        *(r.name for r in bloq.signature),
    ]
    flat, places, wanted = flattened(whole), dict[int, int](), dict[int, int]()
    for name, qubits in zip(names, given, strict=True):
        start = flat.before[name] if name in flat.before else flat.after[name]
        places.update(zip(start.ravel().tolist(), reversed(qubits), strict=True))
        wanted.update(zip(flat.after[name].ravel().tolist(), reversed(qubits), strict=True))
    spare = iter(wires.ancillas(flat.qubits - len(places)))
    at = [places[qubit] if qubit in places else next(spare) for qubit in range(flat.qubits)]
    gates = list(moved(flat.gates, at))
    for qubit, home in wanted.items():  # A bloq may hand its qubits back in another order.
        if at[qubit] != home:
            gates.append(Gate("swap", (at[qubit], home)))
            at[at.index(home)], at[qubit] = at[qubit], home
    return gates


@lru_cache(512)
def _controlled(bloq: Any, values: tuple[int, ...]) -> Any:
    builder, spec = BloqBuilder(), CtrlSpec(cvs=values[0])
    controls = [builder.add_register("control0", 1)]
    given = {each.name: builder.add_register(each) for each in bloq.signature}
    (control,), results = bloq.get_ctrl_system(spec)[1](builder, controls, dict(given))
    return builder.finalize(control0=control, **dict(zip(given, results, strict=True)))


def _type(register: Register) -> Any:
    return (QInt if isinstance(register, Int) else QUInt)(register.width)


def _build(make: Any, fields: str, op: Any, wires: Wires) -> list[Gate]:
    operands = [getattr(op, name) for name in fields.split()]
    bloq = make(op).adjoint() if getattr(op, "adjoint", False) else make(op)
    return gates_of(bloq, wires, *(wires[each] for each in operands if isinstance(each, Register)))


def _subtract(op: Any, wires: Wires) -> Iterator[Gate]:
    yield from copied(wires[op.b], wires[op.out], wires)
    bloq = arithmetic.Subtract(_type(op.a), _type(op.b))
    yield from gates_of(bloq, wires, wires[op.a], wires[op.out])


def _midpoint(op: Any, wires: Wires) -> Iterator[Gate]:
    """The sum, without its lowest bit."""
    total = (*wires.ancillas(1), *wires[op.out])
    yield from copied(wires[op.b], total, wires)
    bloq = arithmetic.Add(QUInt(op.a.width), QUInt(len(total)))
    yield from gates_of(bloq, wires, wires[op.a], total)
    yield from copied([wires[op.a][0], wires[op.b][0]], total[:1] * 2, wires)


def _less_than_equal(op: Any, wires: Wires) -> Iterator[Gate]:
    yield Gate("x", wires[op.less], wires.controls)
    bloq = arithmetic.LessThanEqual(op.b.width, op.a.width)
    yield from gates_of(bloq, wires, wires[op.b], wires[op.a], wires[op.less])


def _table(kind: Any, op: Any, **options: Any) -> Any:
    return kind.build_from_data(words_of(op), target_bitsizes=(op.out.width,), **options)


def _same_type(*names: str, widening: bool = False) -> Callable[[Any], bool]:
    """A test that two operands have one type and width. `widening` lets the second be wider."""

    def holds(op: Any) -> bool:
        first, second = (getattr(op, name) for name in names)
        widths = first.width <= second.width if widening else first.width == second.width
        return widths and isinstance(first, Int) == isinstance(second, Int)

    return holds


def _add(op: Any) -> Any:
    return arithmetic.Add(_type(op.source), _type(op.out))


def _undo_subtract_from(op: Any) -> Any:
    return arithmetic.SubtractFrom(_type(op.out)).adjoint()


def _add_k(op: Any) -> Any:
    return arithmetic.AddK(_type(op.out), op.source)


def _out_of_place_adder(op: Any) -> Any:
    return arithmetic.OutOfPlaceAdder(op.a.width, False, op.out.width > op.a.width)


def _greater_than(op: Any) -> Any:
    return arithmetic.GreaterThan(op.b.width, op.a.width)


def _linear_depth(op: Any) -> Any:
    return comparison.LinearDepthGreaterThan(op.a.width, isinstance(op.a, Int))


def _xor_k(op: Any) -> Any:
    return arithmetic.XorK(QUInt(op.out.width), op.source % 2**op.out.width)


def _qft(op: Any) -> Any:
    return qft.QFTTextBook(op.register.width)


def _equals_a_constant(op: Any) -> Any:
    register, value = register_and_constant(op)
    return arithmetic.EqualsAConstant(register.width, value)


def _holds_constant(op: Any) -> bool:
    register, value = register_and_constant(op)
    return 0 <= value < 2**register.width


def _holds_addend(op: Any) -> bool:
    offset = isinstance(op.out, Int) * 2 ** (op.out.width - 1)
    return bool(0 <= op.source + offset < 2**op.out.width)


def _bloq(
    kind: Any, name: str, fields: str, make: Any, forms: str = "", **options: Any
) -> Implementation:
    """`fields` are those of the op that are the bloq's registers, in its order."""
    build = partial(_build, make, fields)
    return Implementation(kind, build, name=name, forms=f"control {forms}", **options)


def _implementations() -> Iterator[Implementation]:
    into = partial(_bloq, ops.AddInPlace)
    widening, pair = _same_type("source", "out", widening=True), _same_type("a", "b")
    same = _same_type("source", "out")
    yield into("Add", "source out", _add, "adjoint signed unequal", only=widening)
    yield into("SubtractFrom", "source out", _undo_subtract_from, "adjoint signed", only=same)
    yield into("AddK", "out", _add_k, "adjoint constant", only=_holds_addend)
    yield Implementation(
        ops.Add,
        partial(_build, _out_of_place_adder, "a b out"),
        name="OutOfPlaceAdder",
        forms="unequal",
        zeros="out",
        only=lambda op: pair(op) and 0 <= op.out.width - op.a.width <= 1,
    )
    yield Implementation(
        ops.Subtract,
        _subtract,
        name="Subtract",
        forms="control signed unequal",
        zeros="out",
        only=lambda op: _same_type("a", "b", widening=True)(op) and op.b.width == op.out.width,
    )
    yield Implementation(ops.Midpoint, _midpoint, name="Add", forms="control", zeros="out")
    yield Implementation(
        ops.Compare, _less_than_equal, name="LessThanEqual", forms="control unequal", zeros="less"
    )
    less = partial(_bloq, ops.Compare, zeros="less")
    yield less("GreaterThan", "b a less", _greater_than, "unequal")
    yield less("LinearDepthGreaterThan", "b a less", _linear_depth, "signed", only=pair)
    yield less(
        "LessThanConstant",
        "a less",
        lambda op: arithmetic.LessThanConstant(op.a.width, op.b),
        "constant",
        only=lambda op: isinstance(op.b, int) and op.b >= 0,
    )
    equal = partial(_bloq, ops.Compare, zeros="equal")
    yield equal(
        "Equals", "a b equal", lambda op: arithmetic.Equals(_type(op.a)), "signed", only=pair
    )
    yield equal(
        "EqualsAConstant", "a b equal", _equals_a_constant, "constant", only=_holds_constant
    )
    yield from _natively_controlled()
    xor = partial(_bloq, ops.Xor)
    yield xor("Xor", "source out", lambda op: arithmetic.Xor(QUInt(op.out.width)))
    yield xor("XorK", "out", _xor_k, "constant")
    yield _bloq(ops.Swap, "Swap", "a b", lambda op: basic_gates.Swap(op.a.width))
    yield _bloq(ops.Fourier, "QFTTextBook", "register", _qft, "adjoint", only=up_to(8))
    load = partial(_bloq, ops.QramLoad, only=lambda op: op.address.width <= 5 and op.out.width < 64)
    yield load("QROM", "address out", partial(_table, data_loading.QROM))
    for name, dirty in ("SelectSwapQROM", True), ("SelectSwapQROM.clean", False):
        make = partial(_table, data_loading.SelectSwapQROM, use_dirty_ancilla=dirty)
        yield load(name, "address out", make)


def _natively_controlled() -> Iterator[Implementation]:
    """The bloqs that have a control register of their own."""

    def build(make: Any, fields: str, op: Any, wires: Wires) -> list[Gate]:
        ((control, _),) = wires.controls
        bare = Wires(wires.registers, (), wires.ancillas)
        return gates_of(make(op), bare, [control], *(wires[getattr(op, f)] for f in fields.split()))

    yield Implementation(
        ops.AddInPlace,
        partial(build, lambda op: arithmetic.CAdd(_type(op.source), _type(op.out)), "source out"),
        name="CAdd",
        forms="control signed unequal",
        only=lambda op: op.controls and _same_type("source", "out", widening=True)(op),
    )
    yield Implementation(
        ops.Compare,
        partial(build, lambda op: arithmetic.CLinearDepthGreaterThan(_type(op.a)), "b a less"),
        name="CLinearDepthGreaterThan",
        forms="control signed",
        zeros="less",
        only=lambda op: op.controls and _same_type("a", "b")(op),
    )


def _width_limited(implementation: Implementation) -> Implementation:
    """Qualtran takes seconds to decompose a wide bloq under a control."""
    fits = up_to(64, controlled=9)
    return replace(implementation, only=lambda op: fits(op) and implementation.only(op))


class Qualtran(GateBackend):
    def __init__(self) -> None:
        implementations = map(_width_limited, _implementations())
        super().__init__("qualtran", implementations=implementations, encoders=encoders())
