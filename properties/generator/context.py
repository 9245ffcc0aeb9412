"""The few registers, tables, angles and constants of one program, used again and again."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, TypeVar

from qwref import Bool, Capabilities, Controls, Fixed, Memory, QramMatrix, Register
from qwref.ops.fields import ANY, OperandSpec, Turns
from qwref.protocol.fitting import is_statevector, preparable_qubits

from .choices import Choices
from .swarm import Theme, draw_swarm

_Item = TypeVar("_Item")

_NARROW_QUBITS, _WIDE_QUBITS = 8, 600
# Beyond these a double holds an angle less exactly, and the tolerance has to allow for that.
_WHOLE_TURN_BITS = 5


class NoRoom(Exception):
    """No register of the sort that an op needs exists or can be made."""


class World:
    """A new register joins the start state, so it is there for every op so far."""

    def __init__(self, choices: Choices, theme: Theme, limits: Capabilities) -> None:
        self.choices, self.theme, self.limits = choices, theme, limits
        self.swarm = draw_swarm(choices, theme, limits)
        self.initial: list[Register] = []
        self.live: list[Register] = []
        self.locked: frozenset[Register] = frozenset()
        """What must stay as it is, for some scratch to come out clean."""
        self.written: set[Register] = set()
        self.aim: Register | None = None
        """The register that the next op takes if it can."""
        self.aim_is_output = False
        self.spared: frozenset[Register] = frozenset()
        """Those that it leaves alone."""
        self.hints: list[int] = []
        """Values that mean something to the ops, for the start state to take."""
        self.tests: list[Controls] = []
        self.table_length: int | None = None
        self.angle: Callable[[], float] = choices.angle
        self.integer: Callable[[], int] = lambda: choices.constant(self.width())
        self.turn_bits = _WHOLE_TURN_BITS
        self.qubits = limits.max_qubits or _WIDE_QUBITS
        """How many more may be made."""
        if not self.swarm.wide:
            most = (limits.max_branches or 2**_NARROW_QUBITS).bit_length() - 1
            self.qubits = preparable_qubits(limits, max(3, min(_NARROW_QUBITS, most)))
        self.growth = 99 if not self.swarm.wide else 3 if is_statevector(limits) else 6
        """How many more qubits may be mixed, each of which may double the branches."""
        self._names: set[str] = set()
        self._pools: dict[str, list[Any]] = {}

    def operand(
        self,
        slot: OperandSpec,
        fields: Mapping[str, Any],
        avoid: Collection[Any] = (),
        *,
        whole: bool = True,
    ) -> Any:
        """A register or a constant for this slot, beside the op's other fields.

        `whole` says that a register which the op mixes is mixed on all its qubits.
        """
        if slot.constant is not None and self.choices.every("constant", self.swarm.constant_odds):
            return self.constant(slot)
        if slot.role == "read":
            many_turns = isinstance(slot.constant, Turns)
            others = fields.values() if self.choices.number(0, 3) and self.qubits > 1 else ()
            register = self.register(slot.types, [*avoid, *others, *self._spoilt()])
            if many_turns and register.width - getattr(register, "fraction", 0) > self.turn_bits:
                return self.constant(slot)
            return register
        taken = [*avoid, *self.locked, *fields.values(), *dict(fields.get("controls", ()))]
        if self.swarm.pristine and self.qubits > 64:
            taken += [r for r in self.live if r not in self.written]
        if slot.as_wide_as:
            width = fields[slot.as_wide_as].width
            return self.register(slot.types, taken, range(width, width + 1))
        whole &= slot.role == "mix"
        return self.register(slot.types, taken, range(1, min(self.growth, 5) + 1 if whole else 65))

    def constant(self, slot: OperandSpec) -> int | float:
        if isinstance(slot.constant, Turns):
            return self.pooled("angle", self.angle)
        constant = self.pooled("constant", self.integer)
        self.hints.append(constant)
        return constant

    def table(self) -> Memory:
        def make() -> Memory:
            length = self.table_length or self.choices.deal("length", [4, 2, 3, 8, 1, 0, 5, 16, 7])
            self.hints += [length, self.choices.number(0, length), 2**64 - 1, 2**32]
            return self.choices.memory(
                self.choices.pick([self.width(), self.choices.width(64)]), length
            )

        return self.pooled("table", make)

    def matrices(self) -> list[QramMatrix]:
        return self._pools.get("matrix", [])

    def pooled(self, sort: str, make: Callable[[], _Item]) -> _Item:
        pool: list[_Item] = self._pools.setdefault(sort, [])
        if pool and not self.choices.one_in(self.swarm.reuse_odds):
            return self.choices.pick(pool)
        pool.append(make())
        return pool[-1]

    def controls(self, count: int, taken: Collection[Register]) -> Controls:
        controls: dict[Register, int] = {}
        for _ in range(count):
            try:
                # One qubit, mostly: an op under a wide control seldom acts.
                one = self.aim is None and self.qubits > 0 and self.choices.one_in(2)
                avoid = [*taken, *controls, *self._spoilt()]
                register = self.register(ANY, avoid, range(1, 2 if one else 65))
            except NoRoom:
                break
            # One value for each register, mostly, so that the controls of many ops hold at once.
            controls[register] = self.pooled(
                f"control {register!r}",
                lambda: self.choices.bits(register.width),  # noqa: B023
            )
        self.tests.append(tuple(controls.items()))
        return self.tests[-1]

    def width(self) -> int:
        return self.choices.pick(self.swarm.widths)

    def register(
        self,
        types: Sequence[type[Register]],
        avoid: Collection[Any] = (),
        widths: range = range(1, 65),
    ) -> Register:
        known = [r for r in self.live if type(r) in types and r.width in widths and r not in avoid]
        if (
            self.aim in known
            and self.aim is not None
            and (self.aim_is_output or self.choices.number(0, 2))
        ):
            return self.aim
        known = [r for r in known if r not in self.spared or self.qubits < widths.start]
        roomy = len(self.live) < self.swarm.registers and self.qubits >= widths.start
        if known and not (roomy and self.choices.one_in(2)):
            return self.choices.pick(known)
        return self.adopt(self.new(types, widths))

    def _spoilt(self) -> Collection[Register]:
        if self.aim_is_output and self.aim is not None:
            return [self.aim]
        return self.written if self.swarm.pristine and self.qubits > 2 else ()

    def adopt(self, register: Register) -> Register:
        """Put a register in the start state."""
        self._names.add(register.name)
        self.initial.append(register)
        self.live.append(register)
        self.qubits -= register.width
        return register

    def new(
        self, types: Sequence[type[Register]] = ANY, widths: range = range(1, 65), name: str = ""
    ) -> Register:
        """A register that is not live yet, and whose name has not been used."""
        # One qubit is kept back where possible, since most ops need a second register.
        most = min(widths.stop - 1, max(widths.start, self.qubits - 2), self.qubits)
        fitting = [t for t in types if widths.start <= {Bool: 1, Fixed: 52}.get(t, 64)]
        if most < widths.start or not fitting:
            raise NoRoom
        kind = self.choices.pick([t for t in fitting if t in self.swarm.types] or fitting)
        name = name or self.new_name()
        return self.choices.register(name, kind, max(widths.start, min(self.width(), most)))

    def new_name(self) -> str:
        unused = (name for name in self.swarm.names if name not in self._names)
        name = next(unused, f"r{len(self._names)}.")
        self._names.add(name)
        return name
