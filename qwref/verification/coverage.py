"""Coverage: which ops a backend was really sent, with which features, and at what sizes."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import combinations
from typing import Any

from ..gates.experiment import Experiment
from ..gates.named import NamedGate
from ..ops import Allocate, Op, Repeat
from ..ops.base import field_specs
from ..ops.fields import Instance, OperandSpec
from ..reference.outcomes.statistics import detectable_bias
from ..state.ket import Ket
from ..state.memory import Memory
from ..state.registers import Int, Register
from .sizes import largest

FEATURES = (
    *("adjoint", "constant", "control on 0", "controlled", "inside a composite"),
    *("on over 1,000 branches", "over 32 bits", "several controls", "signed"),
)
MINOR_SIZES = (
    *("allocations in a case", "controls", "letters in a name", "mixed qubits", "nesting"),
    *("reads in a case", "registers", "rounds", "states in a case", "table words", "turns"),
)
"""Those that the terminal leaves to the report files."""
# Inspecting every op would take as long as running it, so coverage may be understated.
_OPS_INSPECTED_PER_CASE = 24


@dataclass
class Coverage:
    pairs: set[tuple[str, str]] = field(default_factory=set)
    """An op with each of its features, and each two features that one op had together."""
    sequences: set[tuple[str, str]] = field(default_factory=set)
    """An op, and the one that came next."""
    sizes: dict[str, int] = field(default_factory=dict)
    """The largest value of each size, such as the number of branches, in a case with a result."""
    implementations: Counter[tuple[str, str]] = field(default_factory=Counter)
    """For a backend that provides circuits: the number of cases by op and by circuit."""

    def summary(self) -> dict[str, Any]:
        """The form that a report holds under the key `reach`."""
        ops = {first for first, second in self.pairs if first == second}
        shots = self.sizes.get("shots")
        implementations: dict[str, dict[str, int]] = {}
        for (kind, name), cases in sorted(self.implementations.items()):
            implementations.setdefault(kind, {})[name] = cases
        return {
            "ops": sorted(ops),
            "pairs": sorted([*pair] for pair in self.pairs if pair[0] != pair[1]),
            "sequences": sorted(map(list, self.sequences)),
            "sizes": dict(sorted(self.sizes.items())),
            "implementations": implementations,
            "detectable_bias": detectable_bias(shots) if shots else None,
        }

    def add(self, summary: dict[str, Any]) -> bool:
        """Take in another's `summary`, and return whether that may have changed this one's."""
        before = len(self.pairs), len(self.sequences), self.sizes
        self.pairs.update(map(tuple, summary["pairs"]), ((op, op) for op in summary["ops"]))
        self.sequences.update(map(tuple, summary["sequences"]))
        self.sizes = largest(self.sizes, summary["sizes"])
        for kind, counts in summary["implementations"].items():
            self.implementations.update({(kind, name): cases for name, cases in counts.items()})
        after = len(self.pairs), len(self.sequences), self.sizes
        return after != before or bool(summary["implementations"])


class CaseCoverage:
    """Adds the calls of one case to a `Coverage`."""

    def __init__(self, coverage: Coverage) -> None:
        self._coverage, self._left, self._previous = coverage, _OPS_INSPECTED_PER_CASE, ""
        self._counts = dict.fromkeys(("states", "ops", "allocations", "reads"), 0)
        self._large = False
        self._registers: tuple[Register, ...] = ()
        self.sizes: dict[str, int] = {}

    def prepared(self, ket: Ket) -> None:
        self._counts["states"] += 1
        self._large, self._previous = len(ket.amplitudes) > 1000, ""
        self._note_ket(ket)

    def read(self, ket: object) -> None:
        self._counts["reads"] += 1
        if isinstance(ket, Ket):
            self._note_ket(ket)

    def applied(self, op: Op) -> None:
        self._counts["ops"] += 1
        self._counts["allocations"] += type(op) is Allocate
        if self._left > 0:
            self._note_op(op, 0)

    def sent(self, experiment: Experiment) -> None:
        self._size("qubits", experiment.qubits)
        self._size("gates in a circuit", len(experiment.gates))
        self._size("shots", experiment.shots)
        self._size("Pauli terms", len(experiment.terms))
        for kind, controlled in {(gate.kind, bool(gate.controls)) for gate in experiment.gates}:
            label = f"gate {kind}"
            self._coverage.pairs.update([(label, label), *[(label, "controlled")] * controlled])

    def count_sizes(self) -> None:
        """Call it only for a case that ran to a result."""
        for what, count in self._counts.items():
            self._size(f"{what} in a case", count)
        known = self._coverage.sizes
        known.update({name: n for name, n in self.sizes.items() if n > known.get(name, 0)})

    def _size(self, name: str, size: int) -> None:
        if size > self.sizes.get(name, 0):
            self.sizes[name] = size

    def _note_ket(self, ket: Ket) -> None:
        size = self._size
        size("branches", len(ket.amplitudes))
        if ket.registers == self._registers:
            return
        self._registers = ket.registers
        size("registers", len(ket.registers))
        size("qubits", sum(register.width for register in ket.registers))
        size("letters in a name", max((len(r.name) for r in ket.registers), default=0))

    def _note_op(self, op: Op, depth: int) -> None:
        self._left -= 1
        coverage, kind = self._coverage, op.label if type(op) is NamedGate else type(op).__name__
        coverage.pairs |= _pairs(kind, frozenset(self._features(op, depth)))
        if self._previous:
            coverage.sequences.add((self._previous, kind))
        self._previous = kind
        for name in _nested_fields(type(op)):  # type: ignore[arg-type]
            value = getattr(op, name)
            for inner in value if name == "ops" else (value,):
                if isinstance(inner, Op) and (self._left > 0 or inner is value or depth > 8):
                    self._note_op(inner, depth + 1)

    def _features(self, op: Op, depth: int) -> Iterator[str]:
        size = self._size
        if depth:
            size("nesting", depth)
            yield "inside a composite"
        if self._large:
            yield "on over 1,000 branches"
        if controls := getattr(op, "controls", ()):
            size("controls", len(controls))
            yield from ["controlled", "several controls"][: len(controls)]
            yield from ("control on 0" for _, bits in controls if not bits)
        if getattr(op, "adjoint", False):
            yield "adjoint"
        if isinstance(op, Repeat):
            size("rounds", op.times)
        for name, spec in field_specs(op).items():
            value = getattr(op, name)
            if isinstance(value, Memory):
                size("table words", len(value.words))
            elif isinstance(value, Register):
                if value.width > 32:
                    yield "over 32 bits"
                if isinstance(value, Int):
                    yield "signed"
                if isinstance(spec, OperandSpec) and spec.role == "mix":
                    size("mixed qubits", getattr(op, "bits", value.width))
            elif isinstance(spec, OperandSpec):
                yield "constant"
                size("turns", int(abs(value)) if isinstance(value, float) else 0)


@cache
def _pairs(kind: str, features: frozenset[str]) -> frozenset[tuple[str, str]]:
    with_kind = [(kind, each) for each in (kind, *features)]
    return frozenset([*with_kind, *combinations(sorted(features), 2)])


@cache
def _nested_fields(kind: type[Op]) -> list[str]:
    """The fields that hold an op, or a sequence of ops."""
    specs = field_specs(kind).items()
    return [n for n, spec in specs if isinstance(spec, Instance) and issubclass(spec.kind, Op)]
