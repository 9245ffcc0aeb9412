"""The registers, tables, angles and constants that the ops of one program share."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, TypeVar

from qwref import Bool, Capabilities, Controls, Fixed, Memory, QramMatrix, Register
from qwref.ops.fields import ANY, AngleSpec, OperandSpec
from qwref.protocol.fitting import is_statevector, preparable_qubits

from .choices import Choices
from .swarm import GeneratorProfile, draw_swarm

_Item = TypeVar("_Item")

_NARROW_QUBITS, _WIDE_QUBITS = 8, 600
# A double holds an angle of more whole turns less exactly, which would loosen the tolerance.
_WHOLE_TURN_BITS = 5


class NoRoom(Exception):
    """No suitable register exists, and the limits leave no room for a new one."""


class GeneratorContext:
    """The generator's state for one program.

    It keeps few registers and values, and reuses them, so that ops interact. A register that is
    created for an op joins the start state, so it is also live for all earlier ops.
    """

    def __init__(self, choices: Choices, profile: GeneratorProfile, limits: Capabilities) -> None:
        self.choices, self.profile, self.limits = choices, profile, limits
        self.swarm = draw_swarm(choices, profile, limits)
        self.initial: list[Register] = []
        """The registers of the start state."""
        self.live: list[Register] = []
        self.locked: frozenset[Register] = frozenset()
        """Registers that no op may write, because scratch is yet to be uncomputed from them."""
        self.written: set[Register] = set()
        self.target: Register | None = None
        """The register that the next op should use, if it can."""
        self.target_is_output = False
        self.avoided: frozenset[Register] = frozenset()
        """The registers that the next op should not use, if it can do without them."""
        self.interesting_values: list[int] = []
        """The ops' constants, table lengths and so on. The start state includes them."""
        self.conditions: list[Controls] = []
        """The controls of the ops. The start state satisfies them on some branches."""
        self.table_length: int | None = None
        self.angle: Callable[[], float] = choices.angle
        self.integer: Callable[[], int] = lambda: choices.constant(self.width())
        self.turn_bits = _WHOLE_TURN_BITS
        self.free_qubits = limits.max_qubits or _WIDE_QUBITS
        """How many more qubits new registers may take."""
        if not self.swarm.wide:
            most = (limits.max_branches or 2**_NARROW_QUBITS).bit_length() - 1
            self.free_qubits = preparable_qubits(limits, max(3, min(_NARROW_QUBITS, most)))
        self.mixing_budget = 99 if not self.swarm.wide else 3 if is_statevector(limits) else 6
        """How many more qubits the ops may mix. Each may double the number of branches."""
        self._names: set[str] = set()
        self._pools: dict[str, list[Any]] = {}

    def operand(
        self,
        spec: OperandSpec,
        fields: Mapping[str, Any],
        avoid: Collection[Any] = (),
        *,
        mixes_all_qubits: bool = True,
    ) -> Any:
        """A register or a constant that suits the field spec and the op's other `fields`.

        `mixes_all_qubits` says that if the op mixes the register, it mixes all its qubits.
        """
        if spec.constant is not None and self.choices.once_every(
            "constant", self.swarm.constant_odds
        ):
            return self.constant(spec)
        if spec.role == "read":
            many_turns = isinstance(spec.constant, AngleSpec)
            others = fields.values() if self.choices.number(0, 3) and self.free_qubits > 1 else ()
            register = self.register(spec.types, [*avoid, *others, *self._unreadable()])
            if many_turns and register.width - getattr(register, "fraction", 0) > self.turn_bits:
                return self.constant(spec)
            return register
        taken = [*avoid, *self.locked, *fields.values(), *dict(fields.get("controls", ()))]
        if self.swarm.preserve_inputs and self.free_qubits > 64:
            taken += [r for r in self.live if r not in self.written]
        if spec.as_wide_as:
            width = fields[spec.as_wide_as].width
            return self.register(spec.types, taken, range(width, width + 1))
        mixes_all_qubits &= spec.role == "mix"
        return self.register(
            spec.types, taken, range(1, min(self.mixing_budget, 5) + 1 if mixes_all_qubits else 65)
        )

    def constant(self, spec: OperandSpec) -> int | float:
        if isinstance(spec.constant, AngleSpec):
            return self.pooled("angle", self.angle)
        constant = self.pooled("constant", self.integer)
        self.interesting_values.append(constant)
        return constant

    def table(self) -> Memory:
        def make() -> Memory:
            length = self.table_length or self.choices.sample(
                "length", [4, 2, 3, 8, 1, 0, 5, 16, 7]
            )
            self.interesting_values += [length, self.choices.number(0, length), 2**64 - 1, 2**32]
            return self.choices.memory(
                self.choices.pick([self.width(), self.choices.width(64)]), length
            )

        return self.pooled("table", make)

    def matrices(self) -> list[QramMatrix]:
        return self._pools.get("matrix", [])

    def pooled(self, key: str, make: Callable[[], _Item]) -> _Item:
        """An earlier value that was made for this key, or sometimes a new one."""
        pool: list[_Item] = self._pools.setdefault(key, [])
        if pool and not self.choices.one_in(self.swarm.new_value_odds):
            return self.choices.pick(pool)
        pool.append(make())
        return pool[-1]

    def controls(self, count: int, taken: Collection[Register]) -> Controls:
        """Up to `count` controls, on registers other than those `taken`."""
        controls: dict[Register, int] = {}
        for _ in range(count):
            try:
                # Prefer one qubit, because an op under a wide control seldom acts.
                one = self.target is None and self.free_qubits > 0 and self.choices.one_in(2)
                avoid = [*taken, *controls, *self._unreadable()]
                register = self.register(ANY, avoid, range(1, 2 if one else 65))
            except NoRoom:
                break
            # Reuse a register's control value, so that the controls of many ops hold at once.
            controls[register] = self.pooled(
                f"control {register!r}",
                lambda: self.choices.bits(register.width),  # noqa: B023
            )
        self.conditions.append(tuple(controls.items()))
        return self.conditions[-1]

    def width(self) -> int:
        return self.choices.pick(self.swarm.widths)

    def register(
        self,
        types: Sequence[type[Register]],
        avoid: Collection[Any] = (),
        widths: range = range(1, 65),
    ) -> Register:
        """A suitable live register, or a new one that joins the start state."""
        known = [r for r in self.live if type(r) in types and r.width in widths and r not in avoid]
        if (
            self.target in known
            and self.target is not None
            and (self.target_is_output or self.choices.number(0, 2))
        ):
            return self.target
        known = [r for r in known if r not in self.avoided or self.free_qubits < widths.start]
        has_room = len(self.live) < self.swarm.registers and self.free_qubits >= widths.start
        if known and not (has_room and self.choices.one_in(2)):
            return self.choices.pick(known)
        return self.add_initial(self.new_register(types, widths))

    def _unreadable(self) -> Collection[Register]:
        """The registers that the next op should not take as inputs or controls."""
        if self.target_is_output and self.target is not None:
            return [self.target]
        return self.written if self.swarm.preserve_inputs and self.free_qubits > 2 else ()

    def add_initial(self, register: Register) -> Register:
        """Add a register to the start state."""
        self._names.add(register.name)
        self.initial.append(register)
        self.live.append(register)
        self.free_qubits -= register.width
        return register

    def new_register(
        self, types: Sequence[type[Register]] = ANY, widths: range = range(1, 65), name: str = ""
    ) -> Register:
        """A register that is not live yet, and whose name has not been used."""
        # One qubit is kept back where possible, since most ops need a second register.
        most = min(widths.stop - 1, max(widths.start, self.free_qubits - 2), self.free_qubits)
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
