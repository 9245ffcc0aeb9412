"""The assignment of qubits to registers. The lowest free qubits are always taken first."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from itertools import islice

from ...errors import InputError
from ...ops import Allocate, Op, QramLoad, Release
from ...state.ket import Ket
from ...state.registers import Register
from ..record import Gate, moved
from .preparation import set_bits
from .primitives import Template, operands_of, template_of

_MOST_CACHED_GATES = 1_000_000
_ENTRY_WEIGHT = 20


class _TemplateCache:
    """Templates by op and qubits. Their sizes vary widely, so the bound is on the total gates."""

    def __init__(self) -> None:
        self._templates: dict[tuple[Op, Hashable], Template] = {}
        self._weight = 0

    def get(self, op: Op, places: Hashable, make: Callable[[], Template]) -> Template:
        template = self._templates.get((op, places))
        if template is None:
            template = make()
            if self._weight > _MOST_CACHED_GATES:
                self._templates, self._weight = {}, 0
            self._templates[op, places] = template
            held = len(op.memory.words) // _ENTRY_WEIGHT if isinstance(op, QramLoad) else 0
            self._weight += len(template.gates) + _ENTRY_WEIGHT + held
        return template


_CACHE = _TemplateCache()


def cached_template(op: Op) -> Template:
    return _CACHE.get(op, None, lambda: template_of(op))


class Placement:
    """The live registers of a circuit that is being written."""

    def __init__(self, registers: Iterable[Register]) -> None:
        self.registers: dict[Register, tuple[int, ...]] = {}
        self.qubits = 0
        """How many qubits have been used so far, ancillas included."""
        self._taken = 0
        for register in registers:
            self._allocate(register)

    def take(self, count: int) -> tuple[int, ...]:
        qubits = self._free(count)
        self._taken |= sum(1 << qubit for qubit in qubits)
        return qubits

    def take_unused(self) -> tuple[int]:
        self._taken |= 1 << self.qubits
        self.qubits += 1
        return (self.qubits - 1,)

    def free(self, qubits: Iterable[int]) -> None:
        self._taken ^= sum(1 << qubit for qubit in qubits)

    def update(self, op: Allocate | Release) -> None:
        if isinstance(op, Allocate):
            self._allocate(op.register)
        else:
            self.free(self.of(op.register, op))
            del self.registers[op.register]

    def places(self, op: Op, ancillas: int) -> tuple[int, ...]:
        """The qubits of an op's registers, and then free ones for its ancillas."""
        own = [qubit for register in operands_of(op) for qubit in self.of(register, op)]
        return (*own, *self._free(ancillas))

    def gates(self, op: Op) -> tuple[Gate, ...]:
        """The gates of the next primitive."""
        if isinstance(op, Allocate | Release):
            self.update(op)
            return ()
        template = cached_template(op)
        places = self.places(op, template.ancillas)
        return _CACHE.get(
            op, places, lambda: template._replace(gates=moved(template.gates, places))
        ).gates

    def of(self, register: Register, op: Op) -> tuple[int, ...]:
        try:
            return self.registers[register]
        except KeyError:
            raise InputError(f"{op.label} uses {register}, which the state lacks.") from None

    def require_new(self, register: Register) -> None:
        if not isinstance(register, Register):
            raise InputError(f"A circuit acts on registers, and {register!r} is not one.")
        if any(other.name == register.name for other in self.registers):
            raise InputError(f"A register named {register.name!r} is already live.")

    def _allocate(self, register: Register) -> None:
        self.require_new(register)
        self.registers[register] = self.take(register.width)

    def _free(self, count: int) -> tuple[int, ...]:
        room = (1 << self._taken.bit_length() + count) - 1
        qubits = tuple(islice(set_bits(room & ~self._taken), count))
        self.qubits = max(self.qubits, qubits[-1] + 1 if qubits else 0)
        return qubits


def packed(ket: Ket) -> Mapping[int, complex]:
    """The non-zero amplitudes by basis state, with registers laid out as in a new `Placement`."""
    amplitudes = {}
    for branch, amplitude in ket.branches().items():
        index = 0
        for register, bits in zip(ket.registers[::-1], branch[::-1], strict=True):
            index = index << register.width | bits
        if amplitude:
            amplitudes[index] = amplitude
    return amplitudes
