"""Short sequences that a queue, a cache or a peephole optimiser may get wrong."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from typing import Any

from qwref import Bool, Capabilities, Fixed, InputError, Memory, Op, Register, ops
from qwref.ops.base import slots_of

from ..strategies.builder import KINDS
from .probes import forms, main_forms, registers_of

_FLAG = Bool("flag")


def sandwiches(capabilities: Capabilities) -> Iterator[tuple[Op, ...]]:
    """An op and its inverse, with an op between them that shares a register, both ways round."""
    for plain in main_forms(capabilities):
        yield from [(plain, plain), (plain, plain.inverse()), (plain, plain, plain)]
        controlled = plain.controlled(((_FLAG, 1),))
        pairs = [(plain, register) for register in registers_of(plain)]
        for op, register in [*pairs, (controlled, _FLAG)]:
            for other in _disturbances(register):
                yield op, other, op.inverse()
                yield other, op, other.inverse()


def _disturbances(register: Register) -> Iterator[Op]:
    spare = replace(register, name="spare")
    yield ops.Xor(1, register)
    yield ops.Hadamard(register, 1)
    yield ops.Phase(0.125, controls=((register, 1),))
    yield ops.Swap(register, spare)
    yield ops.Xor(register, spare)
    if isinstance(register, Bool):
        yield ops.Rotate(0.1, register)
    else:
        yield ops.Fourier(register)
    if not isinstance(register, Bool | Fixed):
        yield ops.AddInPlace(spare, register)


def twins(capabilities: Capabilities) -> Iterator[tuple[Op, Op]]:
    """Pairs of ops that differ in one field."""
    for plain in main_forms(capabilities):
        yield from ((plain, twin) for twin in _near_twins(plain))
        controlled = plain.controlled(((_FLAG, 1),))
        for controls in (), ((_FLAG, 0),), ((Bool("other"), 1),), ((_FLAG, 1), (Bool("other"), 1)):
            yield controlled, plain.controlled(controls)
    for kind in KINDS:
        for op in forms(kind, capabilities)[1:]:
            if isinstance(op, ops.Hadamard) and op.bits < op.register.width:
                yield op, replace(op, bits=op.bits + 1)


def _near_twins(op: Any) -> Iterator[Op]:
    fields = {name: value for name, value in op.__getstate__().items() if name != "controls"}
    for name, value in fields.items():
        for other in _near_values(value):
            with suppress(InputError):
                yield replace(op, **{name: other})
    slots = slots_of(op)
    for first, second in combinations(fields, 2):
        if slots[first] == slots[second]:
            yield replace(op, **{first: fields[second], second: fields[first]})
    yield from (
        kind(**fields) for kind in KINDS if kind is not type(op) and slots_of(kind) == slots
    )
    # Python gives -1 and -2 one hash, and 0 and 2**61 - 1 another.
    for name in [name for name, value in fields.items() if type(value) is int and name != "bits"]:
        yield ops.Block("hashes", [replace(op, **{name: bits}) for bits in (-1, -2, 0, 2**61 - 1)])


def _near_values(value: object) -> list[object]:
    match value:
        case bool():
            return [not value]
        case int():
            return [value + 1, value - 1]
        case float():
            return [value + 1e-7, -value, value + 0.5]
        case Register():
            return [replace(value, name="spare")]
        case Memory():
            words = value.words.tolist()
            variants = [[*words[:at], word ^ 1, *words[at + 1 :]] for at, word in enumerate(words)]
            variants += [words[::-1], words[:-1], [words[0], *words[-2:0:-1], words[-1]]]
            return [Memory(variant, value.width) for variant in variants]
    return []
