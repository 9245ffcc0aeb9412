"""The exact result of a circuit: one pure state for each way that its measurements can go."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError, UnsupportedError
from ...gates.experiment import Experiment, Term
from ...gates.gate_set import GateSet
from ...gates.named import DYNAMIC_KINDS
from ...gates.record import Gate
from .stabilizer import AffineDistribution, Tableau, is_clifford
from .vector import ListedDistribution, Vector

_MOST_TRAJECTORIES = 512


class Trajectory(NamedTuple):
    weight: float
    state: Vector | Tableau
    outcomes: Mapping[int, bool]
    """The latest outcome of each qubit that has been measured."""


@dataclass(frozen=True)
class Mixture:
    trajectories: Sequence[Trajectory]

    @property
    def branches(self) -> int:
        return max(each.state.branches for each in self.trajectories)

    def expectation(self, terms: Sequence[Term]) -> float:
        return sum(
            weight * coefficient * state.expectation(letters)
            for weight, state, _ in self.trajectories
            for coefficient, letters in terms
        )

    def distribution(self, measured: Sequence[int]) -> "Distribution":
        return Distribution(
            [(w, state.distribution(measured)) for w, state, _ in self.trajectories]
        )


@dataclass(frozen=True)
class Distribution:
    """Bit i of an outcome is the i-th measured qubit."""

    parts: Sequence[tuple[float, ListedDistribution | AffineDistribution]]

    def chances(self, outcomes: Sequence[int]) -> NDArray[np.float64]:
        return np.array(sum(weight * part.chances(outcomes) for weight, part in self.parts))

    def odd_chances(self, subsets: NDArray[np.uint8]) -> NDArray[np.float64]:
        """For each row of 0s and 1s, the probability that those bits have an odd parity."""
        return np.array(sum(weight * part.odd_chances(subsets) for weight, part in self.parts))

    def likely(self, count: int) -> list[int]:
        """Up to `count` outcomes from among the likeliest of each trajectory, in falling order."""
        each = -(-count // len(self.parts))
        found = list(dict.fromkeys(o for _, part in self.parts for o in part.likeliest(each)))
        return [found[at] for at in np.argsort(-self.chances(found), kind="stable")[:count]]

    def largest_chance(self) -> float:
        """An upper bound, which is exact for one trajectory."""
        return sum(weight * part.chances(part.likeliest(1))[0] for weight, part in self.parts)


def mixture_of(experiment: Experiment, gate_set: GateSet, few_qubits: int = 10) -> Mixture:
    """A Clifford circuit on more than a few qubits runs on tableaus, unless `run` observes it."""
    gates = [_resolved(gate, gate_set) for gate in (*experiment.start, *experiment.gates)]
    unitaries = (g.angle if g.kind == "if" else g for g in gates if g.kind not in DYNAMIC_KINDS[:2])
    wide = experiment.qubits > few_qubits and experiment.method != "run"
    kind = Tableau if wide and all(map(is_clifford, unitaries)) else Vector
    found = [Trajectory(1.0, kind.zero(experiment.qubits), {})]
    for dynamic, group in groupby(gates, lambda gate: gate.kind in DYNAMIC_KINDS):
        run = list(group)
        if not dynamic:
            found = [each._replace(state=each.state.after(run)) for each in found]
        for gate in run if dynamic else ():
            found = [after for each in found for after in _after(each, gate)]
            if len(found) > _MOST_TRAJECTORIES:
                raise UnsupportedError(f"The circuit has over {_MOST_TRAJECTORIES} trajectories.")
    return Mixture(found)


def _resolved(gate: Gate, gate_set: GateSet) -> Gate:
    if gate.kind == "if":
        return gate._replace(angle=gate_set.resolved(gate.angle))
    return gate_set.resolved(gate)


def _after(trajectory: Trajectory, gate: Gate) -> Iterator[Trajectory]:
    weight, state, outcomes = trajectory
    if gate.kind == "if":
        if not all(qubit in outcomes for qubit, _ in gate.controls):
            raise InputError(f"{gate} reads a qubit that has not been measured.")
        holds = all(outcomes[qubit] == value for qubit, value in gate.controls)
        yield Trajectory(weight, state.after([gate.angle] * holds), outcomes)
        return
    [qubit] = gate.targets
    for value, chance, collapsed in state.measured(qubit):
        if gate.kind == "measure":
            yield Trajectory(weight * chance, collapsed, {**outcomes, qubit: value})
        else:
            flips = [Gate("x", (qubit,))] * value
            yield Trajectory(weight * chance, collapsed.after(flips), outcomes)
