"""Cases for a user's circuit for an op: one op in a form that it declares, and a start state."""

from contextlib import suppress
from functools import partial
from typing import Any

from qwref import Bool, Capabilities, Fixed, InputError, Int, Op, Program, Register, UInt
from qwref.gates import Implementation, Implemented
from qwref.ops.base import field_specs
from qwref.ops.fields import AngleSpec, BoolSpec, IntegerSpec, OperandSpec
from qwref.protocol.fitting import limits_for_ordinary_cases, preparable_qubits
from qwref.sources import Source
from qwref.verification.declaration import Draws, Setting

from .choices import Choices
from .kinds import MIXING, operand_specs
from .start_states import Shape, start_state

_ATTEMPTS, _NEAR_ATTEMPTS = 400, 60
_WIDE = (64, 33, 32, 0, 63, 17, 0, 53, 16, 0)
"""0 stands for any width."""
_MOST_MIXED, _MOST_ADDRESS_BITS = 8, 7
# The narrowest come first, so that the first failure is a small one.
_COUNTS_BY_WIDTH = {2: 25, 4: 35, 8: 20, 64: 20}


def implementation_batches(kind: type[Op], setting: Setting) -> list[Draws[Program]]:
    """A batch for each range of widths and each of the backend's circuits for this kind of op."""

    def built(each: Implementation, widest: int, source: Source) -> Program:
        return _program(Choices(source), each, setting.capabilities, widest)

    return [
        Draws(partial(built, each, widest), count)
        for widest, count in _COUNTS_BY_WIDTH.items()
        for each in setting.capabilities.implementations
        if each.kind is kind
    ]


def _program(
    choices: Choices, implementation: Implementation, limits: Capabilities, widest: int
) -> Program:
    """Widths are up to about `widest`, unless the implementation takes none so narrow."""
    room, seeded = preparable_qubits(limits_for_ordinary_cases(limits), 1000), choices.seeded()
    op: Any = None
    wide = choices.sample("wide", _WIDE) if widest == 64 else 0
    for attempt in range(_ATTEMPTS):
        near = attempt < _NEAR_ATTEMPTS
        width = wide or seeded.number(1, widest)
        with suppress(InputError):
            op = _op(seeded, implementation, width if near else attempt % 64 + 1)
            qubits = sum(register.width for register in op.footprint.uses)
            if implementation.takes(op) and (qubits <= room or not near):
                break
    registers = sorted(op.footprint.uses, key=repr)
    interesting_values = [value for value in op.__getstate__().values() if type(value) is int]
    whole = qubits <= 7
    # A simulator may take a shortcut on operands that it knows to be classical.
    every: Shape = "whole" if whole else "scatter"
    shapes: list[Shape] = [every, "one", every, "neighbours", every, "one"]
    ket = start_state(
        choices,
        registers,
        8 if implementation.kind in MIXING else 2**qubits if whole else 32,
        interesting_values=interesting_values,
        conditions=[op.controls],
        shape=choices.sample("start", shapes),
    )
    return Program(ket, (Implemented(implementation.name, op),))


def _op(choices: Choices, implementation: Implementation, width: int) -> Op:
    kind, offered = implementation.kind, implementation.forms
    forms = {form for form in sorted(offered) if choices.one_in(2)}
    width = (width - 1) % _MOST_MIXED + 1 if kind in MIXING else width
    replaceable = [name for name, spec in operand_specs(kind).items() if spec.constant]
    constant = choices.pick(replaceable) if "constant" in offered and replaceable else None
    fields: dict[str, Any] = {}
    for name, spec in field_specs(kind).items():
        if isinstance(spec, OperandSpec) and name == constant:
            turns = isinstance(spec.constant, AngleSpec)
            plain = choices.bits(width) if choices.one_in(2) else choices.constant(width)
            fields[name] = choices.angle() if turns else plain
        elif isinstance(spec, OperandSpec):
            fields[name] = _register(choices, name, spec, width, forms)
        elif isinstance(spec, BoolSpec):
            fields[name] = "adjoint" in forms
        elif isinstance(spec, IntegerSpec):
            fields[name] = choices.number(1, width)
    if "memory" in field_specs(kind):
        full = 2 ** fields["address"].width
        length = choices.pick([full, full, full - 1, full // 2 + 1, choices.number(1, full + 1)])
        fields["memory"] = choices.memory(fields["out"].width, length)
    if forms & {"control", "controls"}:
        values = [choices.pick([1, 1, 0]) for _ in range(choices.pick([1, 1, 2, 3]))]
        fields["controls"] = [(Bool(f"c{number}"), value) for number, value in enumerate(values)]
    return kind(**fields)


def _register(
    choices: Choices, name: str, spec: OperandSpec, width: int, forms: set[str]
) -> Register:
    if spec.types in ((Bool,), (Fixed,)):
        return choices.register(name, spec.types[0], width)
    if Int not in spec.types:
        return UInt(name, choices.number(1, min(width + 1, _MOST_ADDRESS_BITS)))
    if "unequal" in forms and not spec.as_wide_as:
        near = [width, width, width + 1, 2 * width, width - 1, choices.number(1, width + 2)]
        width = min(64, max(1, choices.pick(near)))
    return (Int if "signed" in forms and not choices.one_in(4) else UInt)(name, width)
