"""Twins: an op again with one thing changed, in any field. They follow from the op's slots."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from qwref import Bool, Controls, Fixed, Int, Memory, Op, QramMatrix, Register, UInt, ops
from qwref.ops.base import Container, field_specs
from qwref.ops.fields import WORD, OperandSpec

from .choices import REGISTER_TYPES, Choices
from .context import World

# Python gives -1 and -2 one hash, and so any two numbers that are this far apart.
_HASH_MODULUS = 2**61 - 1


def twin_of(op: Op, world: World, *, gently: bool = False) -> Op:
    """It may raise `InputError`. `gently` keeps to the op's registers, so scratch stays clean."""
    choices = world.choices
    if isinstance(op, Container) and not choices.one_in(4):
        gently |= bool(op.footprint.extra_registers) and not world.theme.careless
        inner = [each for each in _inside(op) if isinstance(each, ops.Controllable)]
        old = choices.pick(inner or [op])
        if old is not op and old.footprint.balanced:
            new = twin_of(old, world, gently=gently)
            changes = {old.inverse(): new.inverse(), old: new}
            return rebuilt(op, lambda value: changes.get(value, value))
    fields, slots = op.__getstate__(), field_specs(op)
    # A number, a table or a list of controls can change in more ways than a register can.
    rich = [
        name
        for name, value in fields.items()
        if value != () and not isinstance(value, Register | bool)
    ]
    name = choices.deal(("twin", op.label), [*fields, *rich, *rich, "kind", "order"])
    if name == "kind":
        siblings = [
            k for k in ops.OP_TYPES.values() if field_specs(k) == slots and k is not type(op)
        ]
        siblings = [kind for kind in siblings if kind not in world.theme.without]
        if siblings:
            return choices.pick(siblings)(**fields)
    if name in ("kind", "order"):
        name = choices.pick(list(fields))
        alike = [other for other in fields if other != name and slots[other] == slots[name]]
        if alike and not gently:
            return replace(op, **{name: fields[alike[0]], alike[0]: fields[name]})
    value, slot = fields[name], slots[name]
    if name == "controls":
        near: Any = _near_controls(value, op, world, gently=gently)
    elif (
        isinstance(slot, OperandSpec)
        and not gently
        and (isinstance(value, Register) or choices.one_in(6))
    ):
        near = world.operand(slot, fields, avoid=[value], whole="bits" not in fields)
    else:
        near = near_value(value, world, bounded=getattr(slot, "constant", None) is not WORD)
    return replace(op, **{name: near})


def _inside(op: Op) -> list[Op]:
    """The ops directly in a container."""
    values = op.__getstate__().values()
    return [o for v in values for o in (v if isinstance(v, tuple) else [v]) if isinstance(o, Op)]


def rebuilt(op: Op, change: Callable[[Any], Any]) -> Op:
    """The op with `change` applied to every register and every op in it."""

    def visit(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(visit, value))
        if not isinstance(value, Register | Op):
            return value
        changed = change(value)
        return rebuilt(value, change) if changed is value and isinstance(value, Op) else changed

    fields = {name: visit(value) for name, value in op.__getstate__().items()}
    if "controls" in fields:
        fields["controls"] = [(r, bits % 2**r.width) for r, bits in fields["controls"]]
    return type(op)(**fields)


def near_register(register: Register, choices: Choices) -> Register:
    """One of the same name, with another width, type or fraction."""
    name, width, kind = register.name, register.width, type(register)
    change = choices.deal("register twin", ["wider", "type", "narrower", "fraction", "type"])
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


def near_value(value: Any, world: World, *, bounded: bool) -> Any:
    choices = world.choices
    match value:
        case bool():
            return not value
        case int() if bounded:
            return value + choices.pick([1, -1])
        case int():
            far = [2**32, 2**8, _HASH_MODULUS, -_HASH_MODULUS, 2**64, -(2**64)]
            near = [value + 1, value - 1, -value, *(value + step for step in far)]
            return choices.deal("integer twin", near)
        case float():
            steps = [choices.tiny(), choices.tiny(), 1e-9, 0.5, 1.0, 0.25]
            return choices.deal("angle twin", [-value, 1 - value, *(value + s for s in steps)])
        case Memory():
            return _near_table(value, world)
        case QramMatrix():
            return _near_matrix(value, choices)
        case tuple() if value:
            at = choices.number(0, len(value) - 1)
            # Ops that allocate stay where they are.
            if all(each.footprint.balanced for each in value):
                return choices.pick(
                    [value[::-1], value[:at] + value[at + 1 :], (*value, value[at])]
                )
    return value


def _near_controls(controls: Controls, op: Op, world: World, *, gently: bool) -> Controls:
    choices = world.choices
    change = choices.deal(
        "controls twin", ["value", "fewer", "more", "value", "exchange", "other", "value"]
    )
    if not controls or change in ("more", "other"):
        kept = controls[:-1] if change == "other" else controls
        taken = op.footprint.writes | {register for register, _ in controls}
        return controls if gently else (*kept, *world.controls(1, taken))
    at = choices.number(0, len(controls) - 1)
    register, bits = controls[at]
    if change == "fewer":
        return controls[:at] + controls[at + 1 :]
    if change == "exchange" and controls[1:]:
        pairs = zip(controls, controls[::-1], strict=True)
        return tuple((each, other % 2**each.width) for (each, _), (_, other) in pairs)
    flipped = bits ^ 1 << choices.pick([0, register.width - 1])
    return (*controls[:at], (register, flipped), *controls[at + 1 :])


def _near_table(table: Memory, world: World) -> Memory:
    choices, words, width = world.choices, table.words.copy(), table.width
    changes = ["word", "exchange", "word", "exchange", "shorter", "longer", "width", "top bit"]
    change = choices.deal("table twin", changes) if len(words) else "longer"
    if change == "longer":
        return Memory(np.append(words, np.uint64(choices.bits(width))), width)
    if change == "width":
        width += -1 if width == 64 else 1
        return Memory(words & np.uint64(2**width - 1), width)
    at, other = (choices.number(0, len(words) - 1) for _ in range(2))
    world.hints.append(len(words) - 1 if change == "shorter" else at)
    if change == "exchange":
        other = other if words[other] != words[at] else int(np.argmax(words != words[at]))
        words[[at, other]] = words[[other, at]]
    elif change != "shorter":
        words[at] ^= np.uint64(1 << (width - 1) * (change == "top bit"))
    return Memory(words[:-1] if change == "shorter" else words, width)


def _near_matrix(matrix: QramMatrix, choices: Choices) -> QramMatrix:
    entries = matrix.stored().toarray().astype(complex)
    length, s, angle = matrix.word_length, matrix.sparsity, matrix.angle_length
    change = choices.deal(
        "matrix twin", ["sign", "size", "place", "diagonal", "conjugate", "format"]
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
