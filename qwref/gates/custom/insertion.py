"""Inserts a user's circuit among qwref's gates, with checks that it leaves its qubits clean."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from ...errors import CapacityError, ImplementationError, describe
from ..lowering.flag_qubits import FlagQubits
from ..lowering.placement import Placement, cached_template
from ..lowering.primitives import controls_of, operands_of
from ..record import Gate, moved
from .implementation import Implementation, Wires, title


class Blame(NamedTuple):
    """The fault to report if a flag qubit is set after an implementation has run."""

    implementation: Implementation
    fault: str

    def error(self, detail: str = "") -> ImplementationError:
        kind, name = self.implementation.kind, self.implementation.name
        return ImplementationError(f"{title(kind, name)} {self.fault}", detail, kind.__name__, name)


def inserted_gates(
    implementation: Implementation, op: Any, placement: Placement, flags: FlagQubits
) -> list[Gate]:
    """The implementation's gates for `op`, followed by the checks of its ancillas and outputs."""
    taken: list[int] = []

    def ancillas(count: int) -> tuple[int, ...]:
        taken.extend(qubits := placement.take(count))
        return qubits

    places = {register: placement.of(register, op) for register in operands_of(op)}
    outputs = [getattr(op, name) for name in sorted(implementation.zeros)]
    fresh = {register: placement.take(register.width) for register in outputs}
    controls = tuple(controls_of(op, places))
    gather = []
    if "controls" not in implementation.forms and [on for _, on in controls] not in ([], [True]):
        gather = [Gate("x", ancillas(1), controls)]
        controls = ((taken[0], True),)
    wires = Wires(places | fresh, controls, ancillas)
    gates = [*gather, *_built(implementation, op, wires, taken), *gather]

    def check(qubits: list[int], fault: str) -> None:
        gates.extend(flags.watch(qubits, frozenset([Blame(implementation, fault)])))
        placement.free(qubits)

    if taken:
        check(taken, "leaves an ancilla at 1")
    if fresh:
        for register, qubits in fresh.items():
            pairs = zip(qubits, places[register], strict=True)
            gates += [Gate("x", (target,), ((source, True),)) for source, target in pairs]
        # Uncompute with qwref's circuit: the implementation's inverse would cancel a wrong phase.
        ours = cached_template(op)
        spare = placement.places(op, ours.ancillas)[sum(map(len, places.values())) :]
        gates += moved(ours.gates, [*_joined(wires.registers.values()), *spare])
        check(_joined(fresh.values()), "gives a wrong result")
    return gates


def _built(implementation: Implementation, op: Any, wires: Wires, taken: list[int]) -> list[Gate]:
    try:
        made = implementation.build(op, wires)
        gates = [Gate("call", angle=made)] if callable(made) else list(made)
        allowed = {*_joined(wires.registers.values()), *taken}
        return [_checked(gate, allowed) for gate in gates]
    except CapacityError:
        raise
    except Exception as error:
        blame = Blame(implementation, f"raises {type(error).__name__}")
        raise blame.error(describe(error)) from error


def _checked(gate: Gate, allowed: set[int]) -> Gate:
    if not isinstance(gate, Gate):
        raise TypeError(f"A circuit is made of qwref.gates.Gate, and {gate!r} is not one.")
    qubits = [*gate.targets, *(qubit for qubit, _ in gate.controls)]
    if len(allowed.intersection(qubits)) < len(qubits):
        raise ValueError(f"{gate} names a qubit twice, or one that `wires` did not give.")
    return Gate(gate.kind, tuple(gate.targets), tuple(gate.controls), gate.angle)


def _joined(groups: Iterable[tuple[int, ...]]) -> list[int]:
    return [qubit for group in groups for qubit in group]
