"""The gates of each primitive, on qubits numbered from 0: its registers, then its ancillas."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from ... import ops
from ...errors import UnsupportedError
from ...state.registers import Fixed, Int, Register
from ..named import DefinedGate, Modifiable, NamedGate
from ..record import Control, Gate
from ..statements import record_of
from . import arithmetic
from .logic import Bit, GateBuilder, as_controls
from .tables import LookUp, TreeSize, table_of

LOWERED = ops.PRIMITIVES | {ops.ArccosSqrt}
"""`ArccosSqrt` is one table over its source: its parts would pass through a 52-bit root."""
NAMED = frozenset([NamedGate, DefinedGate])

_Arithmetic = ops.Add | ops.Subtract | ops.Midpoint | ops.Multiply | ops.Compare | ops.AddInPlace
_NO_TREE = TreeSize(0, 0, 0)


class Template(NamedTuple):
    """A primitive's gates, before they are moved to the qubits of a circuit."""

    gates: tuple[Gate, ...]
    ancillas: int
    tree: TreeSize = _NO_TREE
    """The part of a look-up that was counted instead of written."""


def operands_of(op: ops.Op) -> list[Register]:
    """The registers of an op, in the order in which its template numbers their qubits."""
    return sorted(op.footprint.uses, key=lambda register: register.name)


def controls_of(op: ops.Controllable, qubits: Mapping[Register, Sequence[int]]) -> list[Control]:
    """An op's controls on registers, as controls on their single qubits."""
    return [
        (qubit, bool(bits >> place & 1))
        for register, bits in op.controls
        for place, qubit in enumerate(qubits[register])
    ]


def template_of(op: ops.Op, *, write_tables: bool = True) -> Template:
    """Lower any op of `LOWERED` but `Allocate` and `Release`, which have no gates."""
    if not isinstance(op, ops.Controllable) or type(op) not in LOWERED | NAMED:
        raise UnsupportedError(f"{op.label} has no gates of its own: use qwref.run to expand it.")
    builder = _TemplateBuilder(op)
    own = builder.top
    tree = _NO_TREE
    with builder.inverted(getattr(op, "adjoint", False)):
        if isinstance(op, LookUp):
            tree = builder.look_up(op, write_tables)
        elif isinstance(op, _Arithmetic):
            with builder.enabled() as when:
                builder.calculate(op, when)
        else:
            builder.control(builder.bare_gates(op))
    return Template(tuple(builder.gates), builder.peak - own, tree)


class _TemplateBuilder(GateBuilder):
    def __init__(self, op: ops.Controllable) -> None:
        self.qubits: dict[Register, range] = {}
        count = 0
        for register in operands_of(op):
            self.qubits[register] = range(count, count + register.width)
            count += register.width
        self.controls = controls_of(op, self.qubits)
        super().__init__(count)

    @contextmanager
    def enabled(self) -> Iterator[Bit]:
        """The op's controls as one condition."""
        with self.computed(lambda: self.all_of(self.controls)) as when:
            yield when

    def number(self, operand: ops.Operand, *, raw: bool = False) -> arithmetic.Number:
        if isinstance(operand, int):
            return arithmetic.constant(operand)
        bits: list[Bit] = [(qubit, True) for qubit in self.qubits[operand]]
        return bits if isinstance(operand, Int) and not raw else [*bits, False]

    def look_up(self, op: LookUp, write: bool) -> TreeSize:
        table = table_of(op)
        address = self.qubits[op.address if isinstance(op, ops.QramLoad) else op.source]
        with self.computed(lambda: table.root(self, address, self.controls)) as root:
            if write:
                table.write(self, address, self.qubits[op.out], root)
                return _NO_TREE
            size = table.size(root)
            self.peak = max(self.peak, self.top + size.ancillas)
            return size

    def calculate(self, op: _Arithmetic, when: Bit) -> None:
        if isinstance(op, ops.AddInPlace):
            arithmetic.add_in_place(self, self.number(op.source), self.qubits[op.out], when)
            return
        a, b = self.number(op.a), self.number(op.b)
        if isinstance(op, ops.Compare):
            arithmetic.compare(self, a, b, self.qubits[op.less][0], self.qubits[op.equal][0], when)
        elif isinstance(op, ops.Multiply):
            arithmetic.multiply(self, a, b, self.qubits[op.out], when)
        else:
            subtract, halve = isinstance(op, ops.Subtract), isinstance(op, ops.Midpoint)
            arithmetic.add(self, a, b, self.qubits[op.out], when, subtract=subtract, halve=halve)

    def bare_gates(self, op: ops.Op) -> list[Gate]:
        """The forward gates of an op that needs no ancilla, without its controls."""
        match op:
            case Modifiable():
                return [record_of(op, self.qubits)]
            case ops.Xor():
                plain = GateBuilder(self.top)
                source = self.number(op.source, raw=True)
                arithmetic.xor_into(plain, source, self.qubits[op.out], True)
                return plain.gates
            case ops.Swap():
                pairs = zip(self.qubits[op.a], self.qubits[op.b], strict=True)
                return [Gate("swap", pair) for pair in pairs]
            case ops.Hadamard():
                return [Gate("h", (qubit,)) for qubit in self.qubits[op.register][: op.bits]]
            case ops.Fourier():
                return _fourier(self.qubits[op.register])
            case ops.Rotate():
                return self._rotations(
                    Gate("ry", (self.qubits[op.target][0],)), op.angle, 2 * math.tau
                )
            case ops.Phase():
                return self._rotations(Gate("phase"), op.angle, math.tau)
        raise AssertionError(f"{op.label} is in LOWERED, but has no lowering.")

    def control(self, gates: Sequence[Gate]) -> None:
        """Write gates under the op's controls. Several gates share one test of them."""
        if len(gates) > 1:
            with self.enabled() as when:
                self._write_under(gates, [when])
        else:
            self._write_under(gates, self.controls)

    def _write_under(self, gates: Sequence[Gate], conditions: Sequence[Bit]) -> None:
        for gate in gates:
            controls = as_controls([*conditions, *gate.controls])
            if controls is not None:
                self.gates.append(gate._replace(controls=controls))

    def _rotations(self, gate: Gate, angle: Fixed | float, radians: float) -> list[Gate]:
        """Rotate by `angle`, given in turns, with `radians` of gate angle for each turn.

        Whole turns do nothing, and are removed exactly.
        """
        if not isinstance(angle, Fixed):
            return [gate._replace(angle=radians * math.remainder(angle, 1))]
        # Large rotations go first, or a pruning simulator would drop what the small ones create.
        return [
            gate._replace(controls=((qubit, True),), angle=radians / 2**place)
            for place, qubit in enumerate(reversed(self.qubits[angle][: angle.fraction]), 1)
        ]


def _fourier(qubits: Sequence[int]) -> list[Gate]:
    gates = []
    for high in reversed(range(len(qubits))):
        gates.append(Gate("h", (qubits[high],)))
        for low in reversed(range(high)):
            both = (qubits[low], True), (qubits[high], True)
            gates.append(Gate("phase", (), both, math.pi / 2 ** (high - low)))
    return gates + [Gate("swap", (qubits[i], qubits[~i])) for i in range(len(qubits) // 2)]
