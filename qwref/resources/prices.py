"""The tuned model's price for each primitive of the walk, from the formulas in `blocks`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

from .. import ops
from ..gates.lowering.counts import Count, Share, as_query, count_gates
from ..gates.lowering.primitives import template_of
from ..state.registers import Bool, Fixed, Register
from . import blocks
from .blocks import Price

Role = Literal["load", "unload", "xor"]
"""Whether a look-up's output is known to be 0 before it, after it, or neither."""


def tuned_share(op: ops.Op, role: Role, spare: float) -> Share | None:
    """An op's price, or None if no formula covers it. A look-up may borrow `spare` qubits."""
    if not isinstance(op, ops.Controllable):
        return None
    controls = sum(register.width for register, _ in op.controls)
    rotations = Count()
    match op:
        case ops.QramLoad() | ops.ArccosSqrt():
            words, bits, beyond = _table_of(op)
            controls += beyond
            price = _look_up(words, bits, controls > 0, role, spare)
        case ops.Phase(angle=0.5):  # A CZ takes the last control.
            controls, price = controls - 1, Price()
        case ops.Phase(angle=float()) | ops.Rotate(angle=float()):
            price, rotations = Price(), _constant_rotations(op)
        case _ if (found := _arithmetic(op, controls > 0)) is not None:
            price = found
        case _:
            return None
    test = blocks.conjunction(controls)
    toffolis = test.toffolis + price.toffolis
    count = Count(0, toffolis, rotations.rotations, rotations.t_gates, estimated_toffolis=toffolis)
    count = as_query(count) if isinstance(op, ops.QramLoad) else count
    return Share(count, extra_qubits=test.qubits + price.qubits)


def _arithmetic(op: ops.Op, controlled: bool) -> Price | None:
    def written(bits: int, *held: Price) -> Price:
        """The price of computing a result with `held`, and copying `bits` of it to the output."""
        parts = [*held, blocks.under_a_control(bits) if controlled and bits else Price()]
        return Price(*map(sum, zip(*parts, strict=True)))

    match op:
        case ops.Xor(source=Register() as source):
            return written(min(source.width, op.out.width))
        case ops.Xor():
            return Price()
        case ops.Swap():
            return written(op.a.width)
        case ops.Add() | ops.Subtract() | ops.Midpoint():
            return written(op.out.width, blocks.adder(op.out.width + isinstance(op, ops.Midpoint)))
        case ops.Compare(a=Register() as a, b=Register() as b) if type(a) is type(b):
            bits = max(a.width, b.width)
            return written(2, blocks.less_than(bits), blocks.equality(bits))
        case ops.Rotate(angle=Fixed(fraction=bits)) | ops.Phase(angle=Fixed(fraction=bits)):
            # Under a control, a copy of the angle is added: it is 0 where the control fails.
            copy = Price(0, bits * controlled)
            return written(bits, copy, blocks.phase_gradient_addition(bits))
    return None


def _constant_rotations(op: ops.Phase | ops.Rotate) -> Count:
    """The rotations that are left once the controls are gathered in one qubit."""
    assert isinstance(op.angle, float)
    gathered = ((Bool("gathered"), 1),) if op.controls else ()
    return count_gates(template_of(replace(op, controls=gathered)).gates)


def _table_of(op: ops.QramLoad | ops.ArccosSqrt) -> tuple[int, int, int]:
    """The number of words, their width, and how many high address bits must be 0 to reach one."""
    if isinstance(op, ops.QramLoad):
        address, words, bits = op.address, len(op.memory.words), op.memory.width
    else:  # The angle is 0 from 1 on, and at most a quarter turn.
        address, words, bits = op.source, 2**op.source.fraction, op.out.fraction - 1
    words = min(words, 2**address.width)
    return words, min(bits, op.out.width), address.width - (words - 1).bit_length()


def _look_up(words: int, bits: int, controlled: bool, role: Role, spare: float) -> Price:
    plain = blocks.unary_iteration(words, controlled)

    def cheapest(block: Callable[[int], Price]) -> Price:
        options = (block(1 << power) for power in range(words.bit_length()))
        return min([plain, *(each for each in options if each.qubits <= plain.qubits + spare)])

    if role == "load":
        return cheapest(lambda copies: blocks.select_swap(words, bits, copies, controlled))
    if role == "unload":
        return cheapest(lambda group: blocks.unloading(words, group, controlled))
    if spare < bits:
        return plain
    # The word is loaded into scratch, copied to the output and unloaded.
    load = _look_up(words, bits, controlled, "load", spare - bits)
    unload = _look_up(words, bits, controlled, "unload", spare - bits)
    qubits = bits + max(load.qubits, unload.qubits)
    return min(plain, Price(load.toffolis + unload.toffolis, qubits))
