"""Building one valid op of any kind from its slots, on the registers of a world."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from types import SimpleNamespace
from typing import Any

from qwref import Fixed, InputError, Memory, Op, QramMatrix, UInt, UnsupportedError, ops
from qwref.ops.base import Container, field_specs
from qwref.ops.fields import ANY, UNSIGNED, FieldSpec, Instance, OperandSpec, Several, Switch, Whole
from qwref.ops.mixing import Mixing, mixed_qubits
from qwref.protocol.fitting import can_run

from ..cases.matrices import Hermitian, within_limits
from .context import NoRoom, World
from .kinds import CIRCUITS, WALKS, XORING, operand_specs
from .matrices import layout
from .mutations import twin_of
from .swarm import Form

_ATTEMPTS = 5
_BLOCK_NAMES = ("block", "block", "", "search", "T~", "walk")
_TIMES = (2, 1, 3, 0, 4, 2, 5, 7, 9)
_MOST_ROUNDS = 12


class Builder:
    """Every op that it gives can run where the world now stands, and on the backend."""

    def __init__(self, world: World) -> None:
        self.world, self.choices = world, world.choices
        self.earlier: list[Op] = []
        self.refused: Op | None = None
        """The last op that the backend's declarations ruled out."""
        self.depth = 0
        self._rounds = 1

    def fresh(self, form: Form | None = None) -> Op | None:
        """A new op: by default, of the swarm's kinds."""
        chosen = form or self._form()
        return self.attempt(lambda: self.controlled(self._make(chosen)), _ATTEMPTS, plainer=True)

    def again(self) -> Op | None:
        """An earlier op, or its inverse."""
        return self.attempt(lambda: self._either_way(self._earlier()), 2)

    def twin(self, of: Op | None = None) -> Op | None:
        def make() -> Op:
            return twin_of(of or self._either_way(self._earlier()), self.world)

        return self.attempt(make, 3)

    def part(self) -> Op:
        """An op for the inside of another."""
        swarm, choices = self.world.swarm, self.choices
        echo = self.twin if "twin" in swarm.moves and choices.one_in(2) else self.again
        op = (echo() if choices.one_in(3) else None) or self.fresh()
        return op or ops.Block("empty", [])

    def controlled(self, op: Op) -> Op:
        swarm = self.world.swarm
        most = min(swarm.most_controls, self.world.theme.controls)
        if not (most and self.choices.every("controlled", swarm.control_odds)):
            return op
        taken = op.footprint.writes if self.choices.one_in(4) else op.footprint.uses
        return op.controlled(self.world.controls(self.choices.number(1, most), taken))

    def attempt(self, make: Callable[[], Op], attempts: int, *, plainer: bool = False) -> Op | None:
        world, swarm = self.world, self.world.swarm
        usual = swarm.types, swarm.widths, swarm.most_controls, swarm.constant_odds
        counts = len(world.initial), len(world.live), len(self.earlier)
        room = world.qubits, world.growth
        try:
            for number in range(attempts):
                try:
                    op = make()
                    world.growth = room[1] - (growth(op) if swarm.wide else 0)
                    if world.growth >= 0 and self._is_valid(op):
                        self.earlier.append(op)
                        return op
                except (NoRoom, InputError, UnsupportedError):
                    pass
                del world.initial[counts[0] :], world.live[counts[1] :], self.earlier[counts[2] :]
                world.qubits, world.growth = room
                if plainer and number:  # The backend may take only the commonest forms.
                    swarm.types, swarm.widths = (UInt,), [max(1, 4 - number)]
                    swarm.most_controls, swarm.constant_odds = 1, 3
            return None
        finally:
            swarm.types, swarm.widths, swarm.most_controls, swarm.constant_odds = usual

    def _is_valid(self, op: Op) -> bool:
        world, footprint = self.world, op.footprint
        if not (footprint.balanced and footprint.uses.issubset(world.live) and is_specified(op)):
            return False
        if footprint.writes & world.locked and not world.theme.careless:
            return False
        angle = getattr(op, "angle", None)
        if isinstance(angle, Fixed) and angle.width - angle.fraction > world.turn_bits:
            return False
        if not can_run(op, world.limits):
            self.refused = op
            return False
        return True

    def _form(self) -> Form:
        world, choices = self.world, self.choices
        nested = self.depth >= world.theme.depth
        focus = world.swarm.focus
        if focus and not (self.depth and _nests(focus)) and choices.one_in(2):
            return focus
        if world.swarm.nestings and not nested and choices.one_in(2 + 2 * self.depth):
            return choices.pick(world.swarm.nestings)
        return choices.pick(world.swarm.kinds)

    def _earlier(self) -> Op:
        # Inside a composite, one with scratch of its own might find its names in use.
        usable = [op for op in self.earlier[-12:] if not (self.depth and isinstance(op, Container))]
        if not usable:
            raise NoRoom
        return usable[-1] if self.choices.one_in(2) else self.choices.pick(usable)

    def _either_way(self, op: Op) -> Op:
        return op.inverse() if self.choices.one_in(2) else op

    def _make(self, form: Form, **given: Any) -> Op:
        if isinstance(form, str):
            with self._inside(2):
                op: Op = getattr(self, f"_{form}")()
            return op
        if "matrix" in field_specs(form):
            given["matrix"] = self.world.pooled("matrix", self._matrix)
        elif form in CIRCUITS:
            given |= self._sorted_rows(form)
        elif form is ops.Repeat:
            given["times"] = (
                self.choices.deal("times", _TIMES) if self._rounds < _MOST_ROUNDS else 1
            )
        with self._inside(given.get("times", 1 + (form is ops.ComputeUncompute)), _nests(form)):
            for name, slot in field_specs(form).items():
                if name not in given and name != "controls":
                    given[name] = self._field(form, slot, given)
        return form(**given)

    def _field(self, kind: type[Op], slot: FieldSpec, given: dict[str, Any]) -> Any:
        choices = self.choices
        match slot:
            case OperandSpec():
                return self.world.operand(slot, given, whole="bits" not in field_specs(kind))
            case Switch():
                return choices.every("adjoint", 2)
            case Whole():
                most = max(
                    slot.low, min(slot.high(SimpleNamespace(**given)) or 5, self.world.growth)
                )
                return most if most <= 5 and choices.one_in(2) else choices.number(slot.low, most)
            case Several():
                return [self.part() for _ in range(choices.pick([2, 1, 3, 0, 4, 2, 3]))]
            case Instance() if slot.kind is Op:
                return self._block() if choices.one_in(2) else self.part()
            case Instance() if slot.kind is Memory:
                return self.world.table()
        return choices.pick(_BLOCK_NAMES)

    @contextmanager
    def _inside(self, rounds: int, nests: bool = True) -> Iterator[None]:
        outer = self.depth, self._rounds
        self.depth, self._rounds = self.depth + nests, self._rounds * max(1, rounds)
        try:
            yield
        finally:
            self.depth, self._rounds = outer

    def _block(self) -> Op:
        return ops.Block("block", [self.part() for _ in range(self.choices.number(1, 3))])

    def _reflection(self) -> Op:
        """V†, phases on where V's registers have some values, and V."""
        choices, inner = self.choices, self._block()
        mixing = self.fresh(choices.pick([ops.Hadamard, ops.Rotate, ops.Fourier]))
        inner = ops.Block("prepare", [mixing, inner]) if mixing else inner
        written = [r for r in self.world.live if r in inner.footprint.writes]
        pinned = tuple((r, choices.bits(r.width) * choices.one_in(4)) for r in written)
        extra = self.world.controls(choices.one_in(4), written)
        flip = ops.Phase(
            self.world.pooled("angle", self.world.angle) if choices.one_in(3) else 0.5,
            controls=(*pinned[choices.one_in(6) :], *extra),
        )
        flips = [flip, ops.Phase(0.5)][: choices.number(1, 2)]
        action = ops.Block("flip", flips) if flips[1:] or choices.one_in(2) else flip
        return self._conjugated(inner.inverse(), action)

    def _scratch(self) -> Op:
        """Compute into new registers, use them, and clear them again."""
        world = self.world
        kinds = [k for k in XORING if k not in world.theme.without]
        kind = self.choices.pick([k for k in kinds if k in world.swarm.kinds] or kinds)
        outputs = {
            name: world.new(wire.types, name=f"{name}{self.depth}")
            for name, wire in operand_specs(kind).items()
            if wire.role == "xor"
        }
        fill = self.controlled(self._make(kind, **outputs))
        return self._around(ops.Block("fill", [*map(ops.Allocate, outputs.values()), fill]))

    def _stack(self) -> Op:
        register = self.world.register(ANY, self.world.locked)
        widths = range(register.width, register.width + 1)
        push = ops.Push(register, self.world.new(ANY, widths, f"slot{self.depth}"))
        if self.choices.one_in(3):
            push = ops.Push(register, push.slot, controls=self.world.controls(1, [register]))
        return self._around(push)

    def _around(self, compute: Op) -> Op:
        world, footprint = self.world, compute.footprint
        locked, scratch = world.locked, sorted(footprint.allocates, key=repr)
        reckless = world.theme.careless and self.choices.one_in(2)
        world.locked = locked if reckless else locked | footprint.uses | footprint.allocates
        world.live += scratch * 2  # Twice, so that the action is likely to use them.
        try:
            action = self._block()
        finally:
            world.locked, world.live[:] = locked, [r for r in world.live if r not in scratch]
        return self._conjugated(compute, action)

    def _conjugated(self, compute: Op, action: Op) -> Op:
        if self.choices.one_in(3):
            return ops.Block("scope", [compute, action, compute.inverse()])
        return ops.ComputeUncompute(compute, action)

    def _sorted_rows(self, kind: type[Op]) -> dict[str, Any]:
        """The one thing that slots cannot say: the search and the oracles need sorted rows."""
        world, choices = self.world, self.choices
        index = world.register(UNSIGNED, widths=range(1, 3))
        key = world.register(UNSIGNED, [index, *world.locked])
        length = min(world.table_length or choices.number(1, 5), 2**key.width)
        if kind is ops.BinarySearch:
            width = max(key.width, (length + 3).bit_length())
            words = choices.increasing(length + 3, width)
            offset = choices.pick([index, 0, 3, 1])
            given = {"offset": offset, "length": length, "target": key}
        else:
            width = max(key.width - choices.one_in(3), 1, (length - 1).bit_length())
            words = [w for _ in range(2**index.width) for w in choices.increasing(length, width)]
            given = {"row": index, "sparsity": length, "slot": key}
        world.hints += [*words[:8], words[-1], choices.pick(words), length - 1]
        return {"memory": Memory(words, width), **given}

    def _matrix(self) -> QramMatrix:
        """All of a program's matrices have one size, since they name the same registers."""
        world = self.world
        rows = next((2**r.width for r in world.live if r.name == "j"), None)
        size = rows or self.choices.pick([2, 2, 2, 4])
        drawn = Hermitian.of(*layout(self.choices, size // 2 + 1, size, 51))
        matrix = within_limits(drawn, world.limits, ops.WalkStep).qram
        for register in () if rows else matrix.registers:
            world.adopt(register)
        world.qubits = max(world.qubits, 1)
        world.tests.append(matrix.registers.in_block)
        return matrix


def _nests(form: Form) -> bool:
    return isinstance(form, str) or issubclass(form, Container)


def growth(op: Op) -> int:
    """The qubits that an op mixes, counted each time."""
    if isinstance(op, Mixing):
        return mixed_qubits(op)[1]
    if isinstance(op, ops.Repeat):
        return op.times * growth(op.op)
    if isinstance(op, ops.Composite) and (isinstance(op, Container) or type(op) in WALKS):
        return sum(map(growth, op.decompose()))
    return 0


def is_specified(op: Op) -> bool:
    """Whether the contract says what the op does, whatever its registers hold."""
    if isinstance(op, Container):
        return all(map(is_specified, (op.op,) if isinstance(op, ops.Repeat) else op.decompose()))
    if isinstance(op, ops.BinarySearch):
        offsets = [op.offset] if isinstance(op.offset, int) else range(2**op.offset.width)
        return _are_sorted(op.memory, offsets, op.length)
    if isinstance(op, ops.SparsityOracle | ops.InPlaceSparsityOracle):
        starts = range(0, 2**op.row.width * op.sparsity, op.sparsity)
        return _are_sorted(op.memory, starts, op.sparsity)
    return True


def _are_sorted(table: Memory, starts: Any, length: int) -> bool:
    if starts[-1] + length > len(table.words):
        return False
    rows = (table.words[start : start + length].tolist() for start in starts)
    return all(a < b for row in rows for a, b in pairwise(row))
