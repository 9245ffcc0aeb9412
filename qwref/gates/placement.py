"""Which qubits hold which register. The lowest free qubits are always taken first."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from itertools import islice

from ..errors import InputError
from ..ket import Ket
from ..ops import Allocate, Op, Release
from ..registers import Register
from .preparation import set_bits
from .primitives import Template, operands_of, template_of
from .record import Gate, moved

_REMEMBERED_GATES = 1_000_000
_ENTRY_WEIGHT = 20


class _Remembered:
    """Templates by key. It is bounded by their gates, since one may hold 100,000 times another's."""

    def __init__(self) -> None:
        self._templates: dict[Hashable, Template] = {}
        self._weight = 0

    def get(self, key: Hashable, make: Callable[[], Template]) -> Template:
        template = self._templates.get(key)
        if template is None:
            template = make()
            if self._weight > _REMEMBERED_GATES:
                self._templates, self._weight = {}, 0
            self._templates[key] = template
            memory = getattr(key[0] if isinstance(key, tuple) else key, "memory", None)
            held = 0 if memory is None else len(memory.words) // _ENTRY_WEIGHT
            self._weight += len(template.gates) + _ENTRY_WEIGHT + held
        return template


_REMEMBERED = _Remembered()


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

    def locate(self, op: Op) -> tuple[Template, tuple[int, ...]]:
        """Carry out a primitive's effect on the registers; return its template and its qubits."""
        if isinstance(op, Allocate):
            self._allocate(op.register)
            return Template((), 0), ()
        own = tuple([qubit for register in operands_of(op) for qubit in self.of(register, op)])
        if isinstance(op, Release):
            del self.registers[op.register]
            self._taken ^= sum(1 << qubit for qubit in own)
            return Template((), 0), ()
        template = _REMEMBERED.get(op, lambda: template_of(op))
        return template, own + self._free(template.ancillas)

    def gates(self, op: Op) -> tuple[Gate, ...]:
        """Like `locate`, but return the gates on those qubits."""
        template, places = self.locate(op)
        if not template.gates:
            return ()
        return _REMEMBERED.get(
            (op, places), lambda: template._replace(gates=moved(template.gates, places))
        ).gates

    def of(self, register: Register, op: Op) -> tuple[int, ...]:
        try:
            return self.registers[register]
        except KeyError:
            raise InputError(f"{op.label} uses {register}, which the state lacks.") from None

    def _allocate(self, register: Register) -> None:
        if not isinstance(register, Register):
            raise InputError(f"A circuit acts on registers, and {register!r} is not one.")
        if any(other.name == register.name for other in self.registers):
            raise InputError(f"A register named {register.name!r} is already live.")
        self.registers[register] = self.take(register.width)

    def _free(self, count: int) -> tuple[int, ...]:
        room = (1 << self._taken.bit_length() + count) - 1
        qubits = tuple(islice(set_bits(room & ~self._taken), count))
        self.qubits = max(self.qubits, qubits[-1] + 1 if qubits else 0)
        return qubits


def packed(ket: Ket) -> Mapping[int, complex]:
    """The non-zero amplitudes by basis state, with the registers as a new `Placement` has them."""
    amplitudes = {}
    for branch, amplitude in ket.branches().items():
        index = 0
        for register, bits in zip(ket.registers[::-1], branch[::-1], strict=True):
            index = index << register.width | bits
        if amplitude:
            amplitudes[index] = amplitude
    return amplitudes
