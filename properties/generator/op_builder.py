"""Building one valid random op of any kind, from the kind's field specs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from types import SimpleNamespace
from typing import Any

from qwref import Fixed, InputError, Memory, Op, QramMatrix, UInt, UnsupportedError, ops
from qwref.ops.base import Container, field_specs
from qwref.ops.fields import (
    ANY,
    UNSIGNED,
    BoolSpec,
    FieldSpec,
    Instance,
    IntegerSpec,
    OperandSpec,
    SequenceSpec,
)
from qwref.ops.mixing import Mixing, mixed_qubits
from qwref.protocol.fitting import can_run

from ..cases.matrices import Hermitian, within_limits
from .context import GeneratorContext, NoRoom
from .kinds import CIRCUITS, WALKS, XORING, operand_specs
from .matrices import layout
from .mutations import mutated
from .swarm import Buildable, Idiom, Move

_ATTEMPTS = 5
_BLOCK_NAMES = ("block", "block", "", "search", "T~", "walk")
_TIMES = (2, 1, 3, 0, 4, 2, 5, 7, 9)
_MOST_ROUNDS = 12

WALK_ROW = "j"
"""The name of the register that holds the row in every walk."""


class OpBuilder:
    """Builds ops that are valid on the context's live registers, and that the backend can run.

    A method returns None if it finds no such op.
    """

    def __init__(self, context: GeneratorContext) -> None:
        self.context, self.choices = context, context.choices
        self.earlier: list[Op] = []
        self.refused: Op | None = None
        """The last op that the backend's capabilities ruled out."""
        self.depth = 0
        self._rounds = 1

    def new_op(self, form: Buildable | None = None) -> Op | None:
        """A new op of this form, or by default of one of the swarm's kinds."""
        chosen = form or self._form()
        return self.attempt(
            lambda: self.controlled(self._make(chosen)), attempts=_ATTEMPTS, simplify=True
        )

    def repetition(self) -> Op | None:
        """An earlier op, or its inverse."""
        return self.attempt(lambda: self._maybe_inverted(self._earlier()), attempts=2)

    def mutation(self, of: Op | None = None) -> Op | None:
        """The op, or by default an earlier one, with a single field changed."""

        def make() -> Op:
            return mutated(of or self._maybe_inverted(self._earlier()), self.context)

        return self.attempt(make, attempts=3)

    def part(self) -> Op:
        """An op for the body of a composite."""
        swarm, choices = self.context.swarm, self.choices
        reuse = (
            self.mutation if Move.MUTATE in swarm.moves and choices.one_in(2) else self.repetition
        )
        op = (reuse() if choices.one_in(3) else None) or self.new_op()
        return op or ops.Block("empty", [])

    def controlled(self, op: Op) -> Op:
        """The op, under random controls as often as the swarm says."""
        swarm = self.context.swarm
        most = min(swarm.max_controls, self.context.profile.max_controls)
        if not (most and self.choices.once_every("controlled", swarm.control_odds)):
            return op
        taken = op.footprint.writes if self.choices.one_in(4) else op.footprint.uses
        return op.controlled(self.context.controls(self.choices.number(1, most), taken))

    def attempt(
        self, make: Callable[[], Op], *, attempts: int = 1, simplify: bool = False
    ) -> Op | None:
        """Call `make` until it gives a valid op, and roll the context back after each failure.

        With `simplify`, later attempts use narrow unsigned registers and at most one control.
        """
        context, swarm = self.context, self.context.swarm
        usual = swarm.types, swarm.widths, swarm.max_controls, swarm.constant_odds
        initial, live, earlier = len(context.initial), len(context.live), len(self.earlier)
        room = context.free_qubits, context.mixing_budget
        try:
            for number in range(attempts):
                try:
                    op = make()
                    context.mixing_budget = room[1] - (total_mixed_qubits(op) if swarm.wide else 0)
                    if context.mixing_budget >= 0 and self._is_valid(op):
                        self.earlier.append(op)
                        return op
                except (NoRoom, InputError, UnsupportedError):
                    pass
                del context.initial[initial:], context.live[live:], self.earlier[earlier:]
                context.free_qubits, context.mixing_budget = room
                if simplify and number:  # The backend may take only the commonest forms.
                    swarm.types, swarm.widths = (UInt,), [max(1, 4 - number)]
                    swarm.max_controls, swarm.constant_odds = 1, 3
            return None
        finally:
            swarm.types, swarm.widths, swarm.max_controls, swarm.constant_odds = usual

    def _is_valid(self, op: Op) -> bool:
        context, footprint = self.context, op.footprint
        if not (footprint.balanced and footprint.uses.issubset(context.live) and is_specified(op)):
            return False
        if footprint.writes & context.locked and not context.profile.dirty_releases:
            return False
        angle = getattr(op, "angle", None)
        if isinstance(angle, Fixed) and angle.width - angle.fraction > context.turn_bits:
            return False
        if not can_run(op, context.limits):
            self.refused = op
            return False
        return True

    def _form(self) -> Buildable:
        context, choices = self.context, self.choices
        nested = self.depth >= context.profile.depth
        focus = context.swarm.focus
        if focus and not (self.depth and _nests(focus)) and choices.one_in(2):
            return focus
        if context.swarm.composites and not nested and choices.one_in(2 + 2 * self.depth):
            return choices.pick(context.swarm.composites)
        return choices.pick(context.swarm.kinds)

    def _earlier(self) -> Op:
        # A container is not reused inside another, where its scratch names might be taken.
        usable = [op for op in self.earlier[-12:] if not (self.depth and isinstance(op, Container))]
        if not usable:
            raise NoRoom
        return usable[-1] if self.choices.one_in(2) else self.choices.pick(usable)

    def _maybe_inverted(self, op: Op) -> Op:
        return op.inverse() if self.choices.one_in(2) else op

    def _make(self, form: Buildable, **given: Any) -> Op:
        if isinstance(form, Idiom):
            with self._inside(rounds=2):
                if form is Idiom.REFLECTION:
                    return self._reflection()
                return self._scratch() if form is Idiom.SCRATCH else self._stack()
        if "matrix" in field_specs(form):
            given["matrix"] = self.context.pooled("matrix", self._matrix)
        elif form in CIRCUITS:
            given |= self._sorted_rows(form)
        elif form is ops.Repeat:
            given["times"] = (
                self.choices.sample("times", _TIMES) if self._rounds < _MOST_ROUNDS else 1
            )
        with self._inside(given.get("times", 1 + (form is ops.ComputeUncompute)), _nests(form)):
            for name, spec in field_specs(form).items():
                if name not in given and name != "controls":
                    given[name] = self._field(form, spec, given)
        return form(**given)

    def _field(self, kind: type[Op], spec: FieldSpec, given: dict[str, Any]) -> Any:
        choices = self.choices
        match spec:
            case OperandSpec():
                return self.context.operand(
                    spec, given, mixes_all_qubits="bits" not in field_specs(kind)
                )
            case BoolSpec():
                return choices.once_every("adjoint", 2)
            case IntegerSpec():
                most = max(
                    spec.low,
                    min(spec.high(SimpleNamespace(**given)) or 5, self.context.mixing_budget),
                )
                return most if most <= 5 and choices.one_in(2) else choices.number(spec.low, most)
            case SequenceSpec():
                return [self.part() for _ in range(choices.pick([2, 1, 3, 0, 4, 2, 3]))]
            case Instance() if spec.kind is Op:
                return self._block() if choices.one_in(2) else self.part()
            case Instance() if spec.kind is Memory:
                return self.context.table()
        return choices.pick(_BLOCK_NAMES)

    @contextmanager
    def _inside(self, rounds: int, nests: bool = True) -> Iterator[None]:
        """Track the nesting depth, and how many times the ops that are being built will run."""
        outer = self.depth, self._rounds
        self.depth, self._rounds = self.depth + nests, self._rounds * max(1, rounds)
        try:
            yield
        finally:
            self.depth, self._rounds = outer

    def _block(self) -> Op:
        return ops.Block("block", [self.part() for _ in range(self.choices.number(1, 3))])

    def _reflection(self) -> Op:
        """V†, then a phase that is controlled on the registers that V writes, then V."""
        choices, inner = self.choices, self._block()
        mixing = self.new_op(choices.pick([ops.Hadamard, ops.Rotate, ops.Fourier]))
        inner = ops.Block("prepare", [mixing, inner]) if mixing else inner
        written = [r for r in self.context.live if r in inner.footprint.writes]
        values = tuple((r, choices.bits(r.width) * choices.one_in(4)) for r in written)
        extra = self.context.controls(choices.one_in(4), written)
        flip = ops.Phase(
            self.context.pooled("angle", self.context.angle) if choices.one_in(3) else 0.5,
            controls=(*values[choices.one_in(6) :], *extra),
        )
        flips = [flip, ops.Phase(0.5)][: choices.number(1, 2)]
        action = ops.Block("flip", flips) if flips[1:] or choices.one_in(2) else flip
        return self._conjugated(inner.inverse(), action)

    def _scratch(self) -> Op:
        """Compute into new registers, use them, and clear them again."""
        context = self.context
        kinds = [k for k in XORING if k not in context.profile.excluded]
        kind = self.choices.pick([k for k in kinds if k in context.swarm.kinds] or kinds)
        outputs = {
            name: context.new_register(spec.types, name=f"{name}{self.depth}")
            for name, spec in operand_specs(kind).items()
            if spec.role == "xor"
        }
        fill = self.controlled(self._make(kind, **outputs))
        return self._with_action(ops.Block("fill", [*map(ops.Allocate, outputs.values()), fill]))

    def _stack(self) -> Op:
        register = self.context.register(ANY, self.context.locked)
        widths = range(register.width, register.width + 1)
        push = ops.Push(register, self.context.new_register(ANY, widths, f"slot{self.depth}"))
        if self.choices.one_in(3):
            push = ops.Push(register, push.slot, controls=self.context.controls(1, [register]))
        return self._with_action(push)

    def _with_action(self, compute: Op) -> Op:
        """`compute`, then random ops that leave its registers unchanged, then its inverse."""
        context, footprint = self.context, compute.footprint
        locked, scratch = context.locked, sorted(footprint.allocates, key=repr)
        may_be_dirty = context.profile.dirty_releases and self.choices.one_in(2)
        context.locked = locked if may_be_dirty else locked | footprint.uses | footprint.allocates
        context.live += scratch * 2  # Twice, so that the action is likely to use them.
        try:
            action = self._block()
        finally:
            context.locked, context.live[:] = locked, [r for r in context.live if r not in scratch]
        return self._conjugated(compute, action)

    def _conjugated(self, compute: Op, action: Op) -> Op:
        if self.choices.one_in(3):
            return ops.Block("scope", [compute, action, compute.inverse()])
        return ops.ComputeUncompute(compute, action)

    def _sorted_rows(self, kind: type[Op]) -> dict[str, Any]:
        """Fields for the search or an oracle. Field specs cannot say that rows must be sorted."""
        context, choices = self.context, self.choices
        index = context.register(UNSIGNED, widths=range(1, 3))
        key = context.register(UNSIGNED, [index, *context.locked])
        length = min(context.table_length or choices.number(1, 5), 2**key.width)
        if kind is ops.BinarySearch:
            width = max(key.width, (length + 3).bit_length())
            words = choices.increasing(length + 3, width)
            offset = choices.pick([index, 0, 3, 1])
            given = {"offset": offset, "length": length, "target": key}
        else:
            width = max(key.width - choices.one_in(3), 1, (length - 1).bit_length())
            words = [w for _ in range(2**index.width) for w in choices.increasing(length, width)]
            given = {"row": index, "sparsity": length, "slot": key}
        context.interesting_values += [*words[:8], words[-1], choices.pick(words), length - 1]
        return {"memory": Memory(words, width), **given}

    def _matrix(self) -> QramMatrix:
        """All of a program's matrices have one size, since they name the same registers."""
        context = self.context
        rows = next((2**r.width for r in context.live if r.name == WALK_ROW), None)
        size = rows or self.choices.pick([2, 2, 2, 4])
        drawn = Hermitian.of(*layout(self.choices, size // 2 + 1, size, 51))
        matrix = within_limits(drawn, context.limits, ops.WalkStep).qram
        for register in () if rows else matrix.registers:
            context.add_initial(register)
        context.free_qubits = max(context.free_qubits, 1)
        context.conditions.append(matrix.registers.in_block)
        return matrix


def _nests(form: Buildable) -> bool:
    return isinstance(form, Idiom) or issubclass(form, Container)


def total_mixed_qubits(op: Op) -> int:
    """How many qubits an op mixes. A qubit that is mixed twice counts twice."""
    if isinstance(op, Mixing):
        return mixed_qubits(op)[1]
    if isinstance(op, ops.Repeat):
        return op.times * total_mixed_qubits(op.op)
    if isinstance(op, ops.Composite) and (isinstance(op, Container) or type(op) in WALKS):
        return sum(map(total_mixed_qubits, op.decompose()))
    return 0


def is_specified(op: Op) -> bool:
    """Whether the protocol defines the op's result for all values of its registers.

    Raises `InputError` if a container's controls are not valid on an op inside it.
    """
    if isinstance(op, Container):
        once = replace(op, times=1) if isinstance(op, ops.Repeat) else op
        return all(map(is_specified, once.decompose()))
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
