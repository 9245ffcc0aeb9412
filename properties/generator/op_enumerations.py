"""Programs that hold every short sequence of ops on a few small registers.

Optimisers match a few adjacent ops by their kinds, by the registers that they share, and by which
operands are constants. Those are enumerated here, and the other fields are random. An enumeration
is a list of cases, each of which holds many sequences.
"""

import math
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import product
from typing import Any, TypeVar

from qwref import (
    Bool,
    Capabilities,
    Fixed,
    InputError,
    Int,
    Memory,
    Op,
    Program,
    Register,
    UInt,
    ops,
)
from qwref.ops.base import field_specs
from qwref.ops.fields import AngleSpec, BoolSpec, IntegerSpec, OperandSpec
from qwref.protocol.fitting import can_run, limits_for_ordinary_cases, preparable_qubits
from qwref.sources import Source
from qwref.verification.declaration import Draws, Generator, Setting

from .case_counts import is_slow, share_of_programs
from .choices import Choices
from .kinds import CORE, KINDS, Kinds, operand_specs
from .start_states import start_state

_Item = TypeVar("_Item", bound=Hashable)

REWRITTEN: Kinds = (*CORE, ops.Fourier)
"""The kinds that optimisers cancel, merge and commute."""

_CONTROL = "controls"
_ATTEMPTS = 16
_TARGET, _FLAG, _SWITCH = Bool("t"), Bool("flag"), Bool("c")
_NARROW, _OTHER, _SIGNED, _WIDER = UInt("x", 2), UInt("w", 2), Int("y", 2), UInt("z", 3)
_OF_EVERY_TYPE = (_FLAG, _SWITCH, _SIGNED, _WIDER, Fixed("f", 2, 2), Fixed("g", 1, 1))


@dataclass(frozen=True)
class Pattern:
    """An op as an optimiser sees it, next to others that share a register with it."""

    kind: type[Op]
    place: str | None = None
    """The field that holds the shared register. None stands for any place, and "" for none."""
    constant: bool | None = None
    """Whether the other inputs are constants. None leaves it to chance."""
    controlled: bool = False
    """Whether it has a control other than the shared register."""
    bits: int | None = None
    """The value on which the shared register controls it. None leaves it to chance."""
    output: Register | None = None
    """The register that it writes, if that is not left to chance."""


class _Instances:
    """Makes ops that match patterns, on a fixed list of registers."""

    def __init__(self, choices: Choices, limits: Capabilities, registers: Sequence[Register]):
        self.choices, self._limits = choices, limits_for_ordinary_cases(limits)
        most = max(1, (limits.max_branches or 2**64).bit_length() - 1)
        room = preparable_qubits(self._limits, most)
        self.registers: list[Register] = []
        for register in registers:
            if register.width <= min(room, limits.max_width or 64):
                self.registers.append(register)
                room -= register.width
        self._table = Memory([choices.number(1, 7) for _ in range(7)], 3)

    def op(
        self, pattern: Pattern, shared: Register, avoiding: Collection[Register] = ()
    ) -> Op | None:
        """A matching op, or None if none is found that the backend can run."""
        # If any place will do, then in the end so will an op without the shared register.
        apart = [replace(pattern, place="")] * 3 if pattern.place is None else []
        for each, _ in product([pattern, *apart], range(_ATTEMPTS)):
            with suppress(InputError, IndexError):  # The registers may not suffice.
                op = self._random_op(each, shared, avoiding)
                if can_run(op, self._limits):
                    return op
        return None

    def program(self, steps: Sequence[Op | None], branches: int) -> Program:
        ket = start_state(self.choices, self.registers, branches, shape="whole")
        return Program(ket, tuple(filter(None, steps)))

    def _random_op(self, pattern: Pattern, shared: Register, avoiding: Collection[Register]) -> Op:
        choices, place = self.choices, pattern.place
        if place is None:
            places = _places(pattern.kind, shared)
            can_control = pattern.controlled and (not places or choices.one_in(4))
            place = _CONTROL if can_control else choices.pick(places or [""])
            pattern = replace(pattern, controlled=pattern.controlled and not can_control)
        free = [r for r in self.registers if (r != shared or not place) and r not in avoiding]
        tested = [shared] if place == _CONTROL else []
        if pattern.controlled:
            usual = _SWITCH in free and pattern.kind is not ops.Compare
            tested.append(_SWITCH if usual else choices.pick(free))
            free.remove(tested[-1])
        fields: dict[str, Any] = {}
        for name, spec in reversed(field_specs(pattern.kind).items()):  # Outputs come first.
            if name == place != _CONTROL:
                fields[name] = shared
            elif isinstance(spec, OperandSpec):
                fields[name] = self._operand(spec, pattern, free, shared.width)
            elif isinstance(spec, BoolSpec):
                fields[name] = choices.one_in(2)
            elif name == "memory":
                fields[name] = self._table
        for name, spec in field_specs(pattern.kind).items():
            if isinstance(spec, IntegerSpec):
                fields[name] = choices.number(1, fields["register"].width)
        controls = {r: choices.bits(r.width) if choices.one_in(2) else 1 for r in tested}
        if pattern.bits is not None:
            controls[shared] = pattern.bits
        return pattern.kind(**fields, controls=controls.items())  # type: ignore[call-arg]

    def _operand(
        self, spec: OperandSpec, pattern: Pattern, free: list[Register], width: int
    ) -> Any:
        """A constant or one of the `free` registers, for an op on a register of this width."""
        choices = self.choices
        fitting = [register for register in free if type(register) in spec.types]
        constant = choices.one_in(3) if pattern.constant is None else pattern.constant
        if isinstance(spec.constant, AngleSpec) and (constant or not fitting):
            # The half turn is the angle that identities between gates need.
            return 0.5 if constant and pattern.kind is ops.Phase else choices.number(1, 96) / 97
        if spec.constant is not None and (constant or not fitting):
            return choices.bits(width) | 1  # Odd, so that it changes any register.
        if spec.role != "read":
            register = choices.pick([r for r in fitting if pattern.output in (None, r)])
        else:  # Inputs of several bits make carries and overflows.
            register = choices.pick([r for r in fitting if r.width > 1 and width > 1] or fitting)
        if spec.role != "read" or fitting[1:]:
            free.remove(register)
        return register


_Build = Callable[[Choices, Capabilities], Program]


def _enumeration(cases: Callable[[], Sequence[_Build]], count: int | None = None) -> Generator:
    """The cases, sampled without replacement. By default a standard run takes all of them."""

    def batches(setting: Setting) -> list[Draws[Program]]:
        limits = setting.capabilities

        def build(source: Source) -> Program:
            choices = Choices(source)
            return choices.sample("part of an enumeration", cases())(choices, limits)

        share = share_of_programs(limits) if is_slow(limits) else 1
        return [Draws(build, math.ceil((count or len(cases())) * share))]

    return batches


def sequences_of_kinds(*, length: int, count: int | None = None) -> Generator:
    """Every sequence of `length` kinds, each controlled or not, or `count` cases' worth of them.

    Where the types allow it, each op uses a register that the op before it wrote.
    """
    patterns = tuple(Pattern(kind, controlled=c) for kind in KINDS for c in (False, True))

    def build(sequence: Sequence[Pattern], choices: Choices, limits: Capabilities) -> Program:
        instances = _Instances(choices, limits, _OF_EVERY_TYPE)
        steps: list[Op | None] = []
        shared = choices.pick(instances.registers)
        for pattern in sequence:
            steps.append(op := instances.op(pattern, shared))
            written = [r for r in instances.registers if op and r in op.footprint.writes]
            shared = choices.pick(written or [shared])
        return instances.program(steps, branches=16)

    def cases() -> list[_Build]:
        return [partial(build, part) for part in _covering(patterns, length, size=24)]

    return _enumeration(cache(cases), count)


def triples_on_one_register() -> Generator:
    """Every three ops of the rewritten kinds that act on one qubit, or on one small integer.

    Within a case, each pattern always stands for the same op, so equal ops recur.
    """

    def build(
        registers: Sequence[Register],
        sequence: Sequence[Pattern],
        choices: Choices,
        limits: Capabilities,
    ) -> Program:
        instances = _Instances(choices, limits, registers)
        shared = registers[0] if registers[0] in instances.registers else instances.registers[0]
        made = {pattern: instances.op(pattern, shared) for pattern in dict.fromkeys(sequence)}
        return instances.program([made[pattern] for pattern in sequence], branches=32)

    def cases() -> list[_Build]:
        # On one qubit, Fourier is Hadamard and AddInPlace is Xor.
        on_a_qubit = tuple(k for k in REWRITTEN if k not in (ops.Fourier, ops.AddInPlace))
        return [
            partial(build, registers, part)
            for registers, kinds in [
                ((_TARGET, _SWITCH, _FLAG), on_a_qubit),
                ((_NARROW, _SWITCH, _SIGNED), REWRITTEN),
            ]
            for part in _covering(_acting_on(registers[0], kinds), 3, size=64)
        ]

    return _enumeration(cache(cases))


def one_kind_on_each_register() -> Generator:
    """Each kind on registers of every type, by rising or by falling width, and then once more.

    What a backend keeps from one op, such as a table of roots, must not spoil one of another size.
    """

    def build(kind: type[Op], step: int, choices: Choices, limits: Capabilities) -> Program:
        instances = _Instances(choices, limits, _OF_EVERY_TYPE)
        steps = [
            instances.op(Pattern(kind, place), register)
            for register in sorted(instances.registers, key=lambda r: r.width)[::step] * 2
            for place in _places(kind, register)
        ]
        return instances.program(steps, branches=16)

    return _enumeration(lambda: [partial(build, kind, step) for kind in KINDS for step in (1, -1)])


def pairs_in_a_loop() -> Generator:
    """A `Repeat` of every two ops of the rewritten kinds, where one uses what the other writes."""

    def wrap(write: Op, use: Op, shared: Register, choices: Choices) -> Op:
        body = [write, use][:: choices.pick([1, -1])]
        return ops.Repeat(ops.Block("round", body), choices.pick([2, 3, 3, 5]))

    return _pairs(wrap, REWRITTEN, scratch=False)


def pairs_around_scratch() -> Generator:
    """Scratch that an op of any kind computes, and that an op of a rewritten kind then reads."""

    def wrap(write: Op, use: Op, shared: Register, choices: Choices) -> Op:
        return ops.ComputeUncompute(ops.Block("fill", [ops.Allocate(shared), write]), use)

    return _pairs(wrap, KINDS, scratch=True)


_CONTAINING: tuple[Callable[[Op, Op, int], Op], ...] = (
    lambda op, other, times: ops.Block("alone", [op]),
    lambda op, other, times: ops.Block("among others", [other, op, other]),
    lambda op, other, times: ops.Repeat(op, times),
    lambda op, other, times: ops.ComputeUncompute(op, other),
    lambda op, other, times: ops.ComputeUncompute(other, op),
)
"""Each place that an op can have in a container."""


def containers_in_containers() -> Generator:
    """Every container directly inside every other, with a control on neither, either or both."""

    def build(outer: int, inner: int, choices: Choices, limits: Capabilities) -> Program:
        tested = _SWITCH, _FLAG
        instances = _Instances(choices, limits, (_TARGET, *tested, _NARROW, _SIGNED))
        steps: list[Op] = []
        for controlled, _ in product(product([False, True], repeat=2), range(3)):
            kinds = [choices.sample(("contained", at), REWRITTEN) for at in range(3)]
            op, *others = [instances.op(Pattern(k), _TARGET, avoiding=tested) for k in kinds]
            for at, other, control, on in zip(
                (inner, outer), others, tested, controlled, strict=True
            ):
                if op and other and control in instances.registers:
                    op = _CONTAINING[at](op, other, choices.pick([3, 2, 3, 1]))
                    op = op.controlled(((control, choices.bits(1)),) * on)
            if op and can_run(op, limits_for_ordinary_cases(limits)):
                steps.append(op)
        return instances.program(steps, branches=32)

    places = range(len(_CONTAINING))
    return _enumeration(lambda: [partial(build, *pair) for pair in product(places, places)])


def _pairs(
    wrap: Callable[[Op, Op, Register, Choices], Op], writers: Kinds, *, scratch: bool
) -> Generator:
    """One case for each pattern that writes the shared register, with each that reads it."""

    def build(shared: Register, first: Pattern, choices: Choices, limits: Capabilities) -> Program:
        others = (_SWITCH, _FLAG, _SIGNED) if shared is _TARGET else (_SIGNED, _WIDER, _OTHER)
        instances = _Instances(choices, limits, (shared, *others))
        if shared not in instances.registers:
            return instances.program([ops.Allocate(shared)], branches=1)  # Running it says why not.
        if scratch:
            instances.registers.remove(shared)
        seconds = [
            replace(pattern, output=output)
            for pattern in _patterns(shared, REWRITTEN, reading=True)
            for output in ([None] if pattern.place == _CONTROL else others)
        ]
        steps: list[Op] = []
        for use in filter(None, (instances.op(second, shared) for second in seconds)):
            # Scratch is clean only if its inputs are unchanged when it is uncomputed.
            changed = use.footprint.writes if scratch else frozenset()
            if write := instances.op(first, shared, avoiding=changed):
                steps.append(wrap(write, use, shared, choices))
        return instances.program(steps, branches=32)

    def cases() -> list[_Build]:
        return [
            partial(build, shared, first)
            for shared in (_TARGET, _NARROW)
            for first in _patterns(shared, writers, reading=False)
            # A mixing op or a swap would not leave the scratch at 0 for the release.
            if not scratch or first.kind is ops.AddInPlace or _role(first) == "xor"
        ]

    return _enumeration(cache(cases))


def _role(pattern: Pattern) -> str:
    spec = operand_specs(pattern.kind).get(pattern.place or "")
    return spec.role if spec else "read"


def _places(kind: type[Op], shared: Register) -> list[str]:
    return [name for name, spec in operand_specs(kind).items() if type(shared) in spec.types]


def _patterns(shared: Register, kinds: Kinds, *, reading: bool) -> Iterator[Pattern]:
    """The uncontrolled patterns that write the register, or read it as an input or a control."""
    for kind in kinds:
        for place in [*_places(kind, shared), _CONTROL]:
            inputs = [spec for name, spec in operand_specs(kind).items() if name != place]
            if (_role(Pattern(kind, place)) == "read") is reading:
                yield Pattern(kind, place, constant=False)
                if any(spec.constant for spec in inputs) and kind is not ops.Rotate:
                    yield Pattern(kind, place, constant=True)


def _acting_on(shared: Register, kinds: Kinds) -> tuple[Pattern, ...]:
    """The patterns that write the register or put a phase on it, with and without a control."""
    writing = [p for p in _patterns(shared, kinds, reading=False) if p.place != "b"]
    patterns = [*writing, Pattern(ops.Phase, _CONTROL, constant=False)]
    if isinstance(shared, Bool):  # Z and −Z.
        patterns += [Pattern(ops.Phase, _CONTROL, constant=True, bits=bits) for bits in (1, 0)]
    return tuple(replace(pattern, controlled=c) for pattern in patterns for c in (False, True))


def _covering(symbols: Sequence[_Item], length: int, *, size: int) -> list[list[_Item]]:
    """Lists in which every sequence of `length` symbols occurs once, `size` sequences to a list.

    They are overlapping pieces of a de Bruijn sequence, so each sequence adds a single symbol.
    """
    count = len(symbols)
    # Walking greedily from the last symbol, and never repeating a window, reaches every window.
    unused = {key: list(range(count))[::-1] for key in product(range(count), repeat=length - 1)}
    walk = [count - 1] * (length - 1)
    while options := unused[tuple(walk[1 - length :])]:
        walk.append(options.pop())
    starts = range(0, count**length, size)
    return [[symbols[at] for at in walk[start : start + size + length - 1]] for start in starts]
