"""Single-field mutations of ops, which catch caches and optimisers that confuse similar ops."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from qwref import Bool, Controls, Fixed, Int, Memory, Op, QramMatrix, Register, UInt, ops
from qwref.ops.base import Container, field_specs
from qwref.ops.fields import WORD, OperandSpec

from .choices import REGISTER_TYPES, Choices
from .context import GeneratorContext

# Python gives equal hashes to integers that are this far apart, as it does to -1 and -2.
_HASH_MODULUS = 2**61 - 1


def mutated(op: Op, context: GeneratorContext, *, same_registers: bool = False) -> Op:
    """The op with one field changed, at any depth. Raises `InputError` if that is invalid.

    With `same_registers` it uses no other registers, so that scratch is still uncomputed.
    """
    choices = context.choices
    if isinstance(op, Container) and not choices.one_in(4):
        same_registers |= bool(op.footprint.extra_registers) and not context.profile.dirty_releases
        inner = [each for each in _inside(op) if isinstance(each, ops.Controllable)]
        old = choices.pick(inner or [op])
        if old is not op and old.footprint.balanced:
            new = mutated(old, context, same_registers=same_registers)
            changes = {old.inverse(): new.inverse(), old: new}
            return _rebuilt(op, lambda value: changes.get(value, value))
    fields, specs = op.__getstate__(), field_specs(op)
    # A number, a table or a list of controls can change in more ways than a register can.
    favoured = [
        name
        for name, value in fields.items()
        if value != () and not isinstance(value, Register | bool)
    ]
    name = choices.sample(("mutation", op.label), [*fields, *favoured, *favoured, "kind", "order"])
    if name == "kind":
        siblings = [
            k for k in ops.OP_TYPES.values() if field_specs(k) == specs and k is not type(op)
        ]
        siblings = [kind for kind in siblings if kind not in context.profile.excluded]
        if siblings:
            return choices.pick(siblings)(**fields)
    if name in ("kind", "order"):
        name = choices.pick(list(fields))
        alike = [other for other in fields if other != name and specs[other] == specs[name]]
        if alike and not same_registers:
            return replace(op, **{name: fields[alike[0]], alike[0]: fields[name]})
    value, spec = fields[name], specs[name]
    if name == "controls":
        near: Any = _mutated_controls(value, op, context, same_registers=same_registers)
    elif (
        isinstance(spec, OperandSpec)
        and not same_registers
        and (isinstance(value, Register) or choices.one_in(6))
    ):
        near = context.operand(spec, fields, avoid=[value], mixes_all_qubits="bits" not in fields)
    else:
        near = _mutated_value(value, context, bounded=getattr(spec, "constant", None) is not WORD)
    return replace(op, **{name: near})


def _inside(op: Op) -> list[Op]:
    """The ops directly in a container."""
    values = op.__getstate__().values()
    return [o for v in values for o in (v if isinstance(v, tuple) else [v]) if isinstance(o, Op)]


def _rebuilt(op: Op, change: Callable[[Any], Any]) -> Op:
    """The op with `change` applied to every register and every op in it."""

    def visit(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(visit, value))
        if not isinstance(value, Register | Op):
            return value
        changed = change(value)
        return _rebuilt(value, change) if changed is value and isinstance(value, Op) else changed

    fields = {name: visit(value) for name, value in op.__getstate__().items()}
    if "controls" in fields:
        fields["controls"] = [(r, bits % 2**r.width) for r, bits in fields["controls"]]
    return type(op)(**fields)


def with_register(op: Op, old: Register, new: Register) -> Op:
    """The op with one register replaced by another. Raises `InputError` if that is invalid."""
    return _rebuilt(op, lambda value: new if value == old else value)


def mutated_register(register: Register, choices: Choices) -> Register:
    """A register of the same name, with another width, type or fraction."""
    name, width, kind = register.name, register.width, type(register)
    change = choices.sample("register mutation", ["wider", "type", "narrower", "fraction", "type"])
    if change == "fraction" and isinstance(register, Fixed):
        return Fixed(name, width, register.fraction + (-1 if register.fraction else 1))
    if change in ("type", "fraction"):
        kinds = [
            each for each in REGISTER_TYPES if each is not kind and (each is not Bool or width == 1)
        ]
        return choices.register(
            name, choices.pick([*[Int if kind is UInt else UInt] * 3, *kinds]), width
        )
    width += 1 if width == 1 or (change == "wider" and width < 52) else -1
    if isinstance(register, Fixed):
        return Fixed(name, width, min(width, register.fraction))
    return (UInt if kind is Bool else kind)(name, width)


def _mutated_value(value: Any, context: GeneratorContext, *, bounded: bool) -> Any:
    choices = context.choices
    match value:
        case bool():
            return not value
        case int() if bounded:
            return value + choices.pick([1, -1])
        case int():
            far = [2**32, 2**8, _HASH_MODULUS, -_HASH_MODULUS, 2**64, -(2**64)]
            near = [value + 1, value - 1, -value, *(value + step for step in far)]
            return choices.sample("integer mutation", near)
        case float():
            steps = [choices.tiny(), choices.tiny(), 1e-9, 0.5, 1.0, 0.25]
            return choices.sample(
                "angle mutation", [-value, 1 - value, *(value + s for s in steps)]
            )
        case Memory():
            return _mutated_table(value, context)
        case QramMatrix():
            return _mutated_matrix(value, choices)
        case tuple() if value:
            at = choices.number(0, len(value) - 1)
            # Ops that allocate stay where they are.
            if all(each.footprint.balanced for each in value):
                return choices.pick(
                    [value[::-1], value[:at] + value[at + 1 :], (*value, value[at])]
                )
    return value


def _mutated_controls(
    controls: Controls, op: Op, context: GeneratorContext, *, same_registers: bool
) -> Controls:
    choices = context.choices
    change = choices.sample(
        "controls mutation", ["value", "fewer", "more", "value", "exchange", "other", "value"]
    )
    if not controls or change in ("more", "other"):
        kept = controls[:-1] if change == "other" else controls
        taken = op.footprint.writes | {register for register, _ in controls}
        return controls if same_registers else (*kept, *context.controls(1, taken))
    at = choices.number(0, len(controls) - 1)
    register, bits = controls[at]
    if change == "fewer":
        return controls[:at] + controls[at + 1 :]
    if change == "exchange" and controls[1:]:
        pairs = zip(controls, controls[::-1], strict=True)
        return tuple((each, other % 2**each.width) for (each, _), (_, other) in pairs)
    flipped = bits ^ 1 << choices.pick([0, register.width - 1])
    return (*controls[:at], (register, flipped), *controls[at + 1 :])


def _mutated_table(table: Memory, context: GeneratorContext) -> Memory:
    choices, words, width = context.choices, table.words.copy(), table.width
    changes = ["word", "exchange", "word", "exchange", "shorter", "longer", "width", "top bit"]
    change = choices.sample("table mutation", changes) if len(words) else "longer"
    if change == "longer":
        return Memory(np.append(words, np.uint64(choices.bits(width))), width)
    if change == "width":
        width += -1 if width == 64 else 1
        return Memory(words & np.uint64(2**width - 1), width)
    at, other = (choices.number(0, len(words) - 1) for _ in range(2))
    context.interesting_values.append(len(words) - 1 if change == "shorter" else at)
    if change == "exchange":
        other = other if words[other] != words[at] else int(np.argmax(words != words[at]))
        words[[at, other]] = words[[other, at]]
    elif change != "shorter":
        words[at] ^= np.uint64(1 << (width - 1) * (change == "top bit"))
    return Memory(words[:-1] if change == "shorter" else words, width)


def _mutated_matrix(matrix: QramMatrix, choices: Choices) -> QramMatrix:
    entries = matrix.stored().toarray().astype(complex)
    length, s, angle = matrix.word_length, matrix.sparsity, matrix.angle_length
    change = choices.sample(
        "matrix mutation", ["sign", "size", "place", "diagonal", "conjugate", "format"]
    )
    places = np.argwhere(np.diag(entries.diagonal()) if change == "diagonal" else entries)
    j, k = choices.pick(places.tolist() or [[0, 0]])
    if change in ("sign", "diagonal", "size"):
        halved = entries[j, k] / abs(entries[j, k] or 1) * (0.5 if abs(entries[j, k]) > 0.75 else 1)
        entries[j, k] = halved if change == "size" else -entries[j, k]
        entries[k, j] = entries[j, k].conjugate()
    elif change == "format":
        longer = length + 1, s, angle
        length, s, angle = choices.pick([longer, (length, matrix.size, angle), (length, s, 5)])
    else:
        entries = entries[::-1, ::-1] if change == "place" else entries.conj()
    return QramMatrix.from_matrix(entries, length, sparsity=s, angle_length=angle)
