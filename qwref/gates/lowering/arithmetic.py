"""Ripple-carry adders, the comparator and the shift-and-add multiplier.

A number is a list of two's complement bits, lowest first. The last is the sign bit, which extends
to any width. Each circuit acts only where `when` holds, and only the gates that write the output
are controlled on it.
"""

from collections.abc import Sequence
from functools import partial

from ..record import undone
from .logic import Bit, GateBuilder, negated

Number = Sequence[Bit]
Parities = list[tuple[Bit, ...]]
"""A number, with each bit given as the XOR of several."""


def constant(value: int) -> Number:
    length = (~value if value < 0 else value).bit_length() + 1
    return [bool(value >> place & 1) for place in range(length)]


def xor_into(builder: GateBuilder, number: Number, out: Sequence[int], when: Bit) -> None:
    for target, bit in zip(out, _extended(number, len(out)), strict=True):
        builder.flip(target, bit, when)


def add(
    builder: GateBuilder,
    a: Number,
    b: Number,
    out: Sequence[int],
    when: Bit,
    *,
    subtract: bool = False,
    halve: bool = False,
) -> None:
    """out ^= a ± b, or half of that rounded down."""
    width = min(len(out) + halve, _sum_width(a, b))
    with builder.computed(partial(_sum, builder, a, b, width, subtract)) as parities:
        for place, target in enumerate(out, halve):
            builder.flip_on_parity(target, parities[min(place, width - 1)], when)


def compare(builder: GateBuilder, a: Number, b: Number, less: int, equal: int, when: Bit) -> None:
    width = _sum_width(a, b)
    with builder.computed(partial(_sum, builder, a, b, width, True)) as difference:
        builder.flip_on_parity(less, difference[-1], when)
    pairs = dict.fromkeys(zip(_extended(a, width), _extended(b, width), strict=True))
    with builder.computed(lambda: [builder.differ(*pair) for pair in pairs]) as differences:
        builder.flip(equal, *map(negated, differences), when)


def add_in_place(builder: GateBuilder, source: Number, out: Sequence[int], when: Bit) -> None:
    """out += source. From the top down, each carry is cleared while its inputs are still there."""
    bits = _extended(source, len(out))
    with builder.scratch():
        carries: list[Bit] = [False]
        made_by = []
        for bit, target in zip(bits, out[:-1], strict=False):
            start = len(builder.gates)
            carries.append(builder.majority(bit, (target, True), carries[-1]))
            made_by.append(builder.gates[start:])
        for place in reversed(range(len(out))):
            builder.flip_on_parity(out[place], (bits[place], carries[place]), when)
            if place:
                builder.gates += undone(made_by[place - 1])


def multiply(builder: GateBuilder, a: Number, b: Number, out: Sequence[int], when: Bit) -> None:
    """out ^= a·b, by adding a shifted `a` for each bit of `b`. The sign bit subtracts it."""
    if _shifts(a, len(out)) and len(_shifts(a, len(out))) < len(_shifts(b, len(out))):
        a, b = b, a
    shifts, sign = _shifts(b, len(out)), len(b) - 1
    if len(shifts) == 1 and shifts[0] != sign:
        with builder.computed(lambda: builder.all_of([b[shifts[0]], when])) as both:
            xor_into(builder, a, out[shifts[0] :], both)
        return
    unsigned = a[-1] is False and b[-1] is False

    def product() -> Number:
        width = min(len(out), len(a) + len(b) - 2 * unsigned)
        total = [builder.ancilla() for _ in range(width)]
        for shift in shifts:
            # An unsigned partial sum cannot carry past the top of the term just added.
            window = total[shift : shift + len(a)] if unsigned else total[shift:]
            if shift == shifts[0] != sign:
                xor_into(builder, a, window, b[shift])
            else:
                with builder.inverted(shift == sign):
                    add_in_place(builder, a, window, b[shift])
        bits: list[Bit] = [(qubit, True) for qubit in total]
        return [*bits, False] if unsigned else bits

    with builder.computed(product) as number:
        xor_into(builder, number, out, when)


def _shifts(number: Number, width: int) -> list[int]:
    return [place for place, bit in enumerate(number[:width]) if bit is not False]


def _extended(number: Number, width: int) -> list[Bit]:
    return [*number[:width], *[number[-1]] * (width - len(number))]


def _sum_width(a: Number, b: Number) -> int:
    return max(len(a), len(b)) + 1


def _sum(builder: GateBuilder, a: Number, b: Number, width: int, subtract: bool) -> Parities:
    """The lowest `width` bits of a ± b. Only the carries take ancillas."""
    addend = [negated(bit) if subtract else bit for bit in _extended(b, width)]
    parities: Parities = []
    for left, right in zip(_extended(a, width), addend, strict=True):
        carry = builder.majority(*parities[-1]) if parities else subtract
        parities.append((left, right, carry))
    return parities
