"""Kets that show what an op does, and the forms of each op that a backend can run."""

import math
import random
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import product

import numpy as np

from qwref import Bool, Capabilities, Fixed, Int, Ket, Op, Register, UInt, ops
from qwref.claims import Program

from ..branches import superposition
from ..cases.shapes import narrow_shapes, remembered, shapes
from ..limits import easy, runs
from ..model import predict
from ..model.rules import Mixing, mixed_qubits
from ..strategies.builder import KINDS, XORING
from ..strategies.choices import edge_values

_EXHAUSTIVE_WIDTH = 5


def registers_of(*program: Op) -> list[Register]:
    """The registers that the ops need to be live, by name."""
    return sorted(ops.Block("program", program).footprint.uses, key=lambda register: register.name)


def on_whole_space(*program: Op, most: int = 64, also: Iterable[Register] = ()) -> Program:
    """The ops on every basis state of their registers, or a sample, in no particular order."""
    registers = list(dict.fromkeys([*registers_of(*program), *also])) or [UInt("idle", 1)]
    generator = random.Random(0)
    qubits = sum(register.width for register in registers)
    branches: list[Sequence[int]]
    if 2**qubits <= most:
        branches = list(product(*(range(2**register.width) for register in registers)))
        generator.shuffle(branches)
    else:
        branches = [[generator.getrandbits(r.width) for r in registers] for _ in range(most)]
    return Program(superposition(registers, branches), program)


@remembered
def probe(op: Op, most: int = 64) -> Ket:
    """Boundary values of an uncontrolled op's inputs, with outputs that do not start at 0."""
    generator = random.Random(0)
    registers = registers_of(op) or [UInt("idle", 1)]
    outputs = [r for r in registers if isinstance(op, XORING) and r in op.footprint.writes]
    inputs = [register for register in registers if register not in outputs]
    choices = [_telling_values(op, register, generator) for register in inputs]
    picks = _combinations([len(values) for values in choices], most, generator)
    picks = (picks * 4)[: min(most, max(len(picks), 4))]
    branches = []
    for number, pick in enumerate(picks):
        starts = [
            (2**r.width - 1, 0, generator.getrandbits(r.width))[min(number % 5, 2)] for r in outputs
        ]
        branches.append([*(values[at] for values, at in zip(choices, pick, strict=True)), *starts])
    return superposition([*inputs, *outputs], branches)


def _combinations(counts: list[int], most: int, generator: random.Random) -> list[tuple[int, ...]]:
    """Places in lists of these lengths: all if there is room, or else the most telling first."""
    if math.prod(counts) <= most:
        picks = list(product(*map(range, counts)))
        generator.shuffle(picks)
        return picks
    # The first few values meet each other, then each value meets itself and its neighbour.
    picks = list(product(*(range(min(count, 5)) for count in counts)))
    generator.shuffle(picks)
    for at, shift in product(range(5, max(counts)), (0, 1)):
        picks.append(tuple((at + shift * number) % count for number, count in enumerate(counts)))
    picks += [tuple(map(generator.randrange, counts)) for _ in range(most)]
    return list(dict.fromkeys(picks))


def _telling_values(op: Op, register: Register, generator: random.Random) -> list[int]:
    width, size = register.width, 2**register.width
    if width <= _EXHAUSTIVE_WIDTH:
        return list(range(size))
    if isinstance(op, Mixing) and mixed_qubits(op)[1] > 4:
        return [1, size - 1, size // 3 * 2]
    special = [
        v for v in op.__getstate__().values() if type(v) is int and not isinstance(op, Mixing)
    ]
    if isinstance(op, ops.QramLoad):
        special = [len(op.memory.words), len(op.memory.words) // 2]
    elif isinstance(register, Fixed):
        special = [2**register.fraction * quarters // 4 for quarters in (4, 2, 1, 3)]
        special += [math.isqrt(size - 1) ** 2, 2 ** (width // 4), 2 ** (width // 2)]
    near = [(value + step) % size for value in special for step in (0, -1, 1)]
    spread = [generator.getrandbits(width) for _ in range(16 if isinstance(register, Fixed) else 3)]
    edges = edge_values(width)
    return list(dict.fromkeys([*edges[:5], *near, *edges[5:], *spread]))


def moved(op: Op, ket: Ket) -> list[tuple[int, ...]]:
    """The branches on which the op is not the identity, or all of them if there are none."""
    label, count = UInt("probe.label", 32), len(ket.amplitudes)
    values = np.vstack([np.arange(count, dtype=np.uint64), ket.values])
    start = Ket([label, *ket.registers], values, np.ones(count))
    after = predict(Program(start, (op,))).ket.branches(start.registers)
    changed = [branch[1:] for branch in start.branches() if abs(after.get(branch, 0) - 1) > 1e-3]
    return changed or list(ket.branches())


@remembered
def short_probe(op: Op, most: int = 4) -> Ket:
    """A few branches that the op changes."""
    ket = probe(op)
    branches = moved(op, ket)
    if isinstance(op, Mixing):
        return superposition(ket.registers, sorted(branches)[-most:])
    return superposition(ket.registers, branches[:: max(1, len(branches) // most)][:most])


def beside(ket: Ket, registers: Sequence[Register], rows: Iterable[Sequence[int]]) -> Ket:
    """Each branch of the ket with each row of values for some more registers."""
    branches = [(*branch, *row) for row in rows for branch in ket.branches()]
    return superposition([*ket.registers, *registers], branches)


def form_of(op: Op) -> Hashable:
    """What a simulator is likely to choose a code path by, widths aside."""
    values = op.__getstate__().values()
    return (
        *(isinstance(value, Register) for value in values),
        *(value for value in values if type(value) is bool),
        *(value for value in values if type(value) is float and value in (0, 0.25, 0.5, 0.75)),
        any(isinstance(value, Int) for value in values),
        all(isinstance(register, Bool) for register in op.footprint.uses),
        isinstance(op, ops.Hadamard) and op.bits < op.register.width,
    )


@remembered
def forms(kind: type[Op], capabilities: Capabilities) -> tuple[Op, ...]:
    """The plainest op of each form that the backend can run. If none, one that it will refuse."""
    limits = easy(capabilities)
    for candidates in narrow_shapes(kind), shapes(kind):
        found: dict[Hashable, Op] = {}
        for op in candidates:
            if form_of(op) not in found and runs(op, limits):
                found[form_of(op)] = op
        if found:
            return tuple(found.values())
    return narrow_shapes(kind)[:1]


def main_forms(capabilities: Capabilities) -> Iterator[Op]:
    """For every kind, its plainest form, and its first that takes a constant or a float."""
    for kind in KINDS:
        first, *others = forms(kind, capabilities)
        yield first
        fewer = (op for op in others if len(op.footprint.uses) < len(first.footprint.uses))
        yield from [*fewer][:1]
