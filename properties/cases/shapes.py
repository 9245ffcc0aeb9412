"""Each op in every form that a simulator may treat apart: types, widths, constants and angles."""

import random
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import chain
from typing import Any, TypeVar, cast

from qwref import Bool, Fixed, Int, Memory, Op, Register, UInt, ops

_Function = TypeVar("_Function", bound=Callable[..., Any])

SPECIAL_ANGLES = (0.1, 0.5, 0.25, 0.75, 0.0, 1.0, -0.5, -0.25, 0.125, 0.375, -0.3, 1.5, 2.7, 1 / 3)

_WORDS = (8, 9, 16, 17, 31, 32, 33, 52, 53, 54, 63, 64)
_MIXED_WIDTHS = (
    *((32, 32, 64), (64, 64, 8), (8, 8, 16), (16, 16, 33), (64, 1, 64), (3, 64, 64)),
    *((31, 33, 54), (63, 63, 64), (33, 7, 31), (8, 3, 9), (2, 9, 3), (3, 2, 9), (7, 7, 8)),
)
_CONSTANTS = (2**64 - 1, -(2**63), 2**63, 2**53 + 1, 2**32, -(2**31) - 1, 300, -1)


def remembered(function: _Function) -> _Function:
    """`lru_cache`, keeping the signature: type checkers take an op's class for unhashable."""
    return cast(_Function, lru_cache(2048)(function))


def shapes(kind: type[Op]) -> tuple[Op, ...]:
    return narrow_shapes(kind) + wide_shapes(kind)


@remembered
def narrow_shapes(kind: type[Op]) -> tuple[Op, ...]:
    """On so few qubits that every input can be tried. The plainest comes first."""
    return tuple(_with_adjoints(_narrow(kind)))


@remembered
def wide_shapes(kind: type[Op]) -> tuple[Op, ...]:
    """At the edges of machine words."""
    return tuple(_with_adjoints(chain(_wide(kind), _one_wide_register(kind))))


def shape_of_width(kind: Any, width: int) -> Op:
    """The op on unsigned registers of one width, or as near as its types allow."""
    a, b, out = UInt("a", width), UInt("b", width), UInt("out", width)
    bits = min(width, 52)
    source, result = Fixed("a", bits, bits - 1), Fixed("out", bits, bits)
    arguments: dict[type[Op], tuple[Any, ...]] = {
        ops.Xor: (a, out),
        ops.AddInPlace: (a, out),
        ops.Compare: (a, b, Bool("less"), Bool("equal")),
        ops.QramLoad: (table(5, width), UInt("a", min(width, 3)), out),
        ops.Swap: (a, b),
        ops.Hadamard: (a, min(width, 2)),
        ops.Fourier: (UInt("a", min(width, 5)),),
        ops.Rotate: (Fixed("a", bits, bits), Bool("target")),
        ops.Phase: (Fixed("a", bits, bits),),
    }
    fixed_point = kind in (ops.Sqrt, ops.Arccos, ops.ArccosSqrt)
    op: Op = kind(*arguments.get(kind, (source, result) if fixed_point else (a, b, out)))
    return op


def table(length: int, width: int, seed: int = 0) -> Memory:
    """Words that are not 0, the first with every bit set."""
    number = random.Random(seed).randint
    return Memory([2**width - 1, *(number(1, 2**width - 1) for _ in range(length))][:length], width)


def _with_adjoints(forward: Iterator[Op]) -> Iterator[Op]:
    for op in forward:
        yield from dict.fromkeys([op, op.inverse()])


def _operands(types: str, *widths: int) -> list[Register]:
    """Registers named a, b and out, typed by the letters u (UInt), i (Int) and b (Bool)."""
    names = ("a", "b", "out") if len(types) == 3 else ("a", "out")
    return [
        Bool(name) if letter == "b" else {"u": UInt, "i": Int}[letter](name, width)
        for name, letter, width in zip(names, types, widths, strict=True)
    ]


def _binary(kind: Any, a: ops.Operand, b: ops.Operand, out: Register) -> Op:
    outputs = (Bool("less"), Bool("equal")) if kind is ops.Compare else (out,)
    op: Op = kind(a, b, *outputs)
    return op


def _narrow(kind: Any) -> Iterator[Op]:
    a, signed, out = UInt("a", 2), Int("a", 3), UInt("out", 3)
    if kind in (ops.Xor, ops.AddInPlace):
        for types, *widths in [
            ("uu", 2, 2),
            ("uu", 3, 2),
            ("uu", 2, 4),
            ("iu", 2, 4),
            ("ii", 2, 4),
        ]:
            yield kind(*_operands(types, *widths))
        for types, *widths in [
            ("ii", 3, 3),
            ("ui", 3, 3),
            ("bu", 1, 3),
            ("ub", 2, 1),
            ("bb", 1, 1),
        ]:
            yield kind(*_operands(types, *widths))
        yield from (kind(constant, out) for constant in (5, 1, 0, 8, 13, -1, -3))
        yield from (kind(1, Bool("out")), kind(-2, Int("out", 3)), kind(Int("a", 1), out))
        if kind is ops.Xor:
            yield kind(Fixed("a", 3, 1), Fixed("out", 3, 3))
    elif kind in (ops.Sqrt, ops.Arccos, ops.ArccosSqrt):
        formats = (3, 2, 3, 3), (2, 2, 4, 4), (4, 3, 4, 3), (4, 0, 3, 1), (5, 5, 3, 3), (1, 1, 1, 1)
        for width, fraction, *result in (*formats, (4, 1, 2, 2), (4, 4, 2, 0), (2, 1, 2, 2)):
            yield kind(Fixed("a", width, fraction), Fixed("out", *result))
    elif kind is ops.QramLoad:
        for length, width, bits in (4, 3, 2), (3, 3, 3), (8, 2, 2), (1, 3, 2), (4, 5, 3), (0, 3, 1):
            yield kind(table(length, width), UInt("a", bits), out)
        yield kind(Memory([0, 2, 0, 3], 2), a, Int("out", 4))
        yield kind(table(2, 3), Bool("a"), Fixed("out", 3, 2))
        yield kind(Memory([1, 0, 2, 3], 2), a, Bool("out"))
        yield kind(Memory([1, 1], 1), UInt("a", 1), UInt("out", 1))
    elif kind is ops.Swap:
        yield from (kind(a, UInt("b", 2)), kind(Bool("a"), Bool("b")), kind(signed, UInt("b", 3)))
        yield from (kind(Fixed("b", 3, 1), Fixed("a", 3, 3)), kind(UInt("a", 1), Bool("b")))
    elif kind is ops.Hadamard:
        yield from (
            kind(UInt("a", w), bits) for w, bits in [(2, 2), (3, 1), (4, 2), (3, 3), (5, 4)]
        )
        yield from (kind(Bool("a"), 1), kind(signed, 2), kind(signed, 3), kind(Fixed("a", 3, 2), 2))
    elif kind is ops.Fourier:
        yield from (kind(UInt("a", width)) for width in (2, 3, 1, 4, 5))
        yield from (kind(Bool("a")), kind(signed), kind(Fixed("a", 3, 2)))
    elif kind in (ops.Rotate, ops.Phase):
        target = (Bool("target"),) if kind is ops.Rotate else ()
        registers = Fixed("a", 3, 3), Fixed("a", 4, 2), Fixed("a", 1, 1), Fixed("a", 2, 0)
        yield from (kind(angle, *target) for angle in (*registers, *SPECIAL_ANGLES))
    else:
        for types, *widths in [
            ("uuu", 2, 2, 2),
            ("uuu", 3, 2, 3),
            ("uuu", 2, 2, 4),
            ("uuu", 3, 3, 2),
        ]:
            yield _binary(kind, *_operands(types, *widths))
        for types in ("iii", "iuu", "uii", "iiu", "bui", "ubb", "bbu"):
            yield _binary(kind, *_operands(types, 2, 3, 4 if "i" in types else 3))
        yield _binary(kind, *_operands("uuu", 1, 1, 1))
        yield _binary(kind, *_operands("iii", 1, 2, 3))
        for x, y in (
            (a, a),
            (signed, signed),
            (a, 3),
            (2, a),
            (signed, -3),
            (-1, a),
            (3, 2),
            (-7, 2),
        ):
            yield _binary(kind, x, y, out)
        for x, y in (a, 0), (0, signed), (a, 1), (signed, 4), (a, 9), (signed, -5), (2, 2):
            yield _binary(kind, x, y, Int("out", 4))


def _wide(kind: Any) -> Iterator[Op]:
    if kind is not ops.Fourier:
        yield from (shape_of_width(kind, width) for width in (64, *_WORDS[:-1]))
    a, signed, out = UInt("a", 64), Int("a", 64), UInt("out", 64)
    if kind in (ops.Xor, ops.AddInPlace):
        yield from (kind(*_operands("ii", width, width)) for width in (8, 32, 33, 63, 64))
        for first, _, last in _MIXED_WIDTHS:
            yield from (kind(*_operands(types, first, last)) for types in ("uu", "iu"))
        yield from (kind(constant, out) for constant in _CONSTANTS)
        yield from (
            kind(constant, Int("out", 5)) for constant in (2**64 - 3, 2**32 + 5, -(2**40) - 1)
        )
    elif kind in (ops.Sqrt, ops.Arccos, ops.ArccosSqrt):
        long = (49, 48, 52, 51), (52, 52, 52, 52), (52, 0, 26, 0), (52, 26, 52, 39), (52, 0, 52, 52)
        short = (3, 2, 52, 52), (4, 4, 32, 32), (5, 4, 24, 24), (3, 3, 12, 12), (6, 5, 8, 8)
        for width, fraction, *result in (
            *long,
            *short,
            (9, 8, 52, 52),
            (33, 31, 8, 6),
            (9, 3, 4, 4),
        ):
            yield kind(Fixed("a", width, fraction), Fixed("out", *result))
    elif kind is ops.QramLoad:
        yield from (kind(table(4, 4), UInt("a", bits), UInt("out", 4)) for bits in (9, 17, 33, 64))
        yield from (kind(table(3, 64), UInt("a", 2), UInt("out", bits)) for bits in (5, 32, 63))
        yield from (kind(table(4, bits), UInt("a", 2), Int("out", 64)) for bits in (8, 32))
        yield kind(table(4, 52), UInt("a", 2), Fixed("out", 52, 48))
        yield from (kind(table(size, 3), UInt("a", 9), UInt("out", 3)) for size in (256, 300, 512))
    elif kind is ops.Swap:
        yield from (kind(Int("a", width), UInt("b", width)) for width in (8, 32, 64))
        yield kind(Fixed("a", 52, 20), Int("b", 52))
    elif kind is ops.Hadamard:
        yield from (kind(signed, 1), kind(Int("a", 33), 3), kind(Fixed("a", 52, 50), 1))
        yield from (kind(UInt("a", w), bits) for w, bits in [(6, 6), (40, 5), (10, 9), (12, 12)])
    elif kind is ops.Fourier:
        yield from (kind(UInt("a", width)) for width in (6, 7, 8, 9, 12))
    elif kind in (ops.Rotate, ops.Phase):
        target = (Bool("target"),) if kind is ops.Rotate else ()
        yield from (kind(Fixed("a", *form), *target) for form in [(52, 48), (33, 30), (12, 7)])
        near = 0.5 + 1e-9, 0.25 - 1e-7, 1 - 1e-10, 0.75 + 1e-5, 0.125 + 1e-8, -20.3
        yield from (kind(angle, *target) for angle in (1e-3, 1e-6, -1e-8, 1e-10, 3e-12, *near))
    else:
        for width in (8, 32, 33, 54, 63, 64):
            yield _binary(kind, *_operands("iii", width, width, width))
        for widths in _MIXED_WIDTHS:
            yield from (_binary(kind, *_operands(types, *widths)) for types in ("uuu", "iiu"))
        for types, width in ("iuu", 64), ("uii", 64), ("iui", 32), ("uiu", 8):
            yield _binary(kind, *_operands(types, width, width, width))
        for constant in _CONSTANTS:
            yield from (_binary(kind, a, constant, out), _binary(kind, constant, signed, out))
        for constant in 2**64 - 3, 2**32 + 1, -(2**40) - 1, 257:
            yield _binary(kind, UInt("a", 3), constant, UInt("out", 4))
        yield from (_binary(kind, a, a, out), _binary(kind, 2**64 - 1, 2**64 - 2, out))


def _one_wide_register(kind: Any) -> Iterator[Op]:
    """A backend with few qubits has room for a wide register only beside narrow ones."""
    for width in (9, 17, 33, 54):
        wide, out, constant = UInt("a", width), UInt("out", width), 2 ** (width - 1) + 1
        if kind in (ops.Xor, ops.AddInPlace):
            yield from (kind(constant, out), kind(Int("a", 2), out))
        elif kind is ops.Compare:
            yield _binary(kind, wide, constant, out)
        elif kind in (ops.Add, ops.Subtract, ops.Multiply, ops.Midpoint):
            yield from (kind(Int("a", 2), constant, out), kind(wide, -3, UInt("out", 2)))
        elif kind is ops.QramLoad:
            yield from (kind(table(2, width), Bool("a"), out), kind(table(2, 1), wide, Bool("out")))
