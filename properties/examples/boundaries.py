"""Explicit examples for each kind of op, at the extremes that its field specs allow."""

import random
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import product
from typing import Any

from qwref import Bool, Fixed, InputError, Int, Memory, Op, Program, Register, UInt, ops
from qwref.ops.base import field_specs
from qwref.ops.fields import WORD, AngleSpec, BoolSpec, FieldSpec, Instance, OperandSpec
from qwref.ops.mixing import Mixing
from qwref.state.branches import superposition

from ..generator.choices import edge_values

_CONSTANTS = (0, 1, -1, 2**64 - 1, -(2**63))
_ANGLES = (0.0, 0.25, 0.5, 0.75, 1.0, -0.25, -0.5)
_TABLES = (Memory([2**64 - 1, 2**63, 1], 64), Memory([], 1), Memory([1], 1))


def boundaries(kind: type[Op]) -> Iterator[Program]:
    """The narrowest and the widest registers of each type, and each extreme constant in turn."""
    specs = {name: spec for name, spec in field_specs(kind).items() if name != "controls"}
    found: dict[Op, None] = {}
    for width, signed in (2, False), (1, False), (64, False), (64, True):
        plain = {name: _plain(name, spec, width, signed, kind) for name, spec in specs.items()}
        extremes = [{name: each} for name, spec in specs.items() for each in _extremes(spec)]
        for change in [{}, *([] if signed else extremes)]:
            with suppress(InputError):
                op = kind(**plain | change)
                found |= dict.fromkeys([op, op.inverse()])
    for edge in (8, 32):  # Signed registers on both sides of a machine word.
        fields = {
            name: _plain(name, spec, edge + (1 if at else -1), True, kind)
            for at, (name, spec) in enumerate(specs.items())
        }
        with suppress(InputError):
            found[kind(**fields)] = None
    return (on_edge_values(op) for op in found)


def controlled_boundaries(kind: type[Op]) -> Iterator[Program]:
    """The narrow examples under controls, which a fast path for an extreme value may ignore."""
    both, wide = ((Bool("on"), 1), (Bool("off"), 0)), ((UInt("word", 64), 2**63 + 1),)
    for (op,) in (program.ops for program in boundaries(kind)):
        if all(register.width <= 2 for register in op.footprint.uses):
            yield from (on_edge_values(op.controlled(controls)) for controls in (both, wide))


def _plain(name: str, spec: FieldSpec, width: int, signed: bool, kind: type[Op]) -> Any:
    if not isinstance(spec, OperandSpec):
        return (
            _TABLES[0] if isinstance(spec, Instance) else False if isinstance(spec, BoolSpec) else 1
        )
    width = min(width, 5) if spec.role == "mix" and "bits" not in field_specs(kind) else width
    if spec.types == (Fixed,):
        width = min(width, 52)
        return Fixed(name, width, width - signed)
    if width == 1 and Bool in spec.types:
        return Bool(name)
    kinds = [each for each in (Int, UInt)[not signed :] if each in spec.types]
    return kinds[0](name, width) if kinds else Bool(name)


def _extremes(spec: FieldSpec) -> Iterable[Any]:
    constant = getattr(spec, "constant", None)
    if isinstance(constant, AngleSpec):
        return _ANGLES
    return _CONSTANTS if constant is WORD else _TABLES if isinstance(spec, Instance) else ()


def on_edge_values(op: Op) -> Program:
    """The op, on all combinations of a few edge values of its registers."""
    registers = _registers_of(op)
    read = [r for r in registers if r not in op.footprint.writes or isinstance(op, Mixing)]
    values = [
        edge_values(r.width)[: 7 if r in read or not read else 3 : 1 if r in read else 2]
        for r in registers
    ]
    return Program(superposition(registers, product(*values)), (op,))


def on_whole_space(*program: Op, most: int = 64) -> Program:
    """The ops on every basis state of their registers, or a sample, in no particular order."""
    registers, generator = _registers_of(*program), random.Random(0)
    if 2 ** sum(register.width for register in registers) <= most:
        branches = [*map(list, product(*(range(2**register.width) for register in registers)))]
        generator.shuffle(branches)
    else:
        branches = [[generator.getrandbits(r.width) for r in registers] for _ in range(most)]
    return Program(superposition(registers, branches), program)


def _registers_of(*program: Op) -> list[Register]:
    uses = sorted(ops.Block("program", program).footprint.uses, key=lambda each: each.name)
    return uses or [UInt("idle", 1)]
