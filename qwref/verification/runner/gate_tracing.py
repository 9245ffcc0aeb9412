"""Tracing a gate simulator's failure to a few gates, whichever op or property met it.

The first circuit on which the simulator goes wrong is shrunk, so that one fault has one cause.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...errors import CapacityError, UnsupportedError
from ...gates import Experiment, Gate, GateBackend
from ...gates.gate_set import DECLARABLE_KINDS
from ...gates.named import KINDS, NamedGate
from ...ops.program import Program
from ...protocol.contract import Backend
from ...reference.outcomes.comparison import WrongResult, check_experiment
from ...reference.outcomes.formatting import show_experiment
from ...state.ket import Ket
from ...state.registers import Bool
from ..call_monitor import CallMonitor, MonitoredBackend
from ..declaration import Property
from ..known_failures.exclusions import WithExclusions
from ..known_failures.file import KnownFailure
from ..minimize.explanation import check_program
from ..minimize.search import shrink
from .verdict import Verdict
from .watched_simulator import first_wrong_circuit

_NO_LIMIT = 9999

Scope = dict[str, Any]
"""The conditions of a known failure's `scope.gate`."""


def traced_to_gates(
    prop: Property[Any], failure: Verdict, backend: Backend, entries: Sequence[KnownFailure]
) -> Verdict:
    """The failure in terms of gates, or as it was if the simulator runs its gates correctly."""
    if not backend.capabilities.gates or backend.capabilities.gate_interface is None:
        return failure
    sent, program, everything = failure.experiment, failure.counterexample, list[Experiment]()
    if sent is None and isinstance(backend, GateBackend):
        check, case = (prop.check, failure.case[0]) if program is None else (check_program, program)
        sent = first_wrong_circuit(backend, entries, check, case, everything.append)
    if sent is None:
        # qwref's simulator cannot follow OpenQASM's modifiers, but the program has been shrunk.
        unfollowed = [each for each in everything if any(g.kind not in KINDS for g in each.gates)]
        return replace(failure, experiment=unfollowed[-1]) if unfollowed else failure
    tracer = _Tracer(backend, entries, sent)
    if tracer.first_error is None:
        return replace(failure, experiment=sent)
    circuit = tracer.up_to_the_fault(shrink(tracer.up_to_the_fault(sent), tracer.fails))
    error = tracer.error_on(circuit)
    if not isinstance(error, WrongResult):  # An exception keeps its own message and cause.
        last = [_scope_of(gate, circuit) for gate in circuit.gates[-1:]]
        return replace(failure, experiment=circuit, gate_scope=next(iter(last), None))
    if not circuit.gates and failure.experiment is None:
        return replace(failure, experiment=circuit, findings=tuple(error.differences))
    cause, scope = tracer.cause_and_scope(circuit, error)
    origin = f" for {' > '.join(failure.path)}" if failure.path else ""
    source = f" for these gates, shrunk from the {len(sent.gates):,} that it was sent{origin}"
    heading = f"{error.cause}{source * (circuit != sent or failure.experiment is None)}."
    if isinstance(backend, GateBackend) and (gates := _as_program(circuit)):
        program = gates if first_wrong_circuit(backend, entries, check_program, gates) else program
    return replace(
        failure,
        message="\n".join([heading, *show_experiment(circuit), *error.differences]),
        cause=cause,
        gate_scope=scope,
        experiment=circuit,
        findings=tuple(error.differences),
        case=(circuit,) if isinstance(failure.case[0], Experiment) else failure.case,
        counterexample=None if failure.experiment else program,
        culprit=None,
        implementation=None,
        encoder="",
        path=(),
        method="",
    )


class _Tracer:
    def __init__(self, backend: Backend, entries: Sequence[KnownFailure], sent: Experiment) -> None:
        allowed = MonitoredBackend(WithExclusions(backend, entries), CallMonitor())
        self._capabilities = allowed.capabilities
        self._refused = False
        """Whether a declared limit or a known failure kept the latest circuit from running."""
        self.first_error = self.error_on(sent)

    def error_on(self, circuit: Experiment) -> BaseException | None:
        self._refused = False
        try:
            check_experiment(self._capabilities, circuit)
        except (UnsupportedError, CapacityError):
            self._refused = True
        except KeyboardInterrupt:
            raise
        except BaseException as error:  # A Rust panic and SystemExit are not an `Exception`.
            return error.with_traceback(None)
        return None

    def fails(self, circuit: Experiment) -> bool:
        """Whether it fails as the first one did. Anything else is another fault."""
        return type(self.error_on(circuit)) is type(self.first_error)

    def up_to_the_fault(self, circuit: Experiment) -> Experiment:
        """A start of the circuit that is wrong, but is right without its last gate."""

        def start(length: int) -> Experiment:
            return replace(circuit, gates=circuit.gates[:length])

        return start(
            bisect_left(range(len(circuit.gates)), True, key=lambda n: self.fails(start(n)))
        )

    def cause_and_scope(self, circuit: Experiment, error: WrongResult) -> tuple[str, Scope | None]:
        """Vary the last gate, to see whether the fault depends on its kind or its neighbours."""
        unitary = all(gate.kind not in ("measure", "reset") for gate in circuit.gates)
        if circuit.method != "run" or not circuit.gates or not unitary:
            # A wrong phase shows only after later gates, so the last one need not be at fault.
            rarest = self.scope_of_rarest_gate(circuit)
            kind = next(iter((rarest or {}).values()), None)
            return error.cause + f" for a circuit with {kind}" * bool(kind), rarest
        *before, gate = circuit.gates

        def ending_in(*gates: Gate) -> Experiment:
            needed = max((qubit + 1 for each in gates for qubit in each.qubits), default=0)
            return replace(circuit, qubits=max(circuit.qubits, needed), gates=(*before, *gates))

        # These rotations cancel, but keep the gate from being merged with those before it.
        first = (*gate.targets, *gate.qubits, 0)[0]
        apart = [Gate("ry", (first,), ((int(not first), True),), a) for a in (0.5, 0.25, -0.75)]
        if before and not self.fails(ending_in(*apart, gate)) and not self._refused:
            return "A sequence of gates is wrong", self.scope_of_rarest_gate(circuit)
        target = (*gate.targets, circuit.qubits)[:1]
        others = Gate("x", target, gate.controls), Gate("ry", target, gate.controls, 1.0)
        any_kind = all(self.fails(ending_in(other)) for other in others)
        cause = "Gates of several kinds are wrong" if any_kind else f"The gate {gate.kind} is wrong"
        if gate.controls:
            opened = not all(value for _, value in gate.controls)
            cause += f" with {'open' if opened else 'closed'} controls"
        return cause, _scope_of(gate, circuit) | ({"kind": "*"} if any_kind else {})

    @staticmethod
    def scope_of_rarest_gate(circuit: Experiment) -> Scope | None:
        """Kinds are listed from the commonest on, and a simulator's own gates come last."""
        rank = {kind: number for number, kind in enumerate(DECLARABLE_KINDS)}
        gate = max(
            circuit.gates,
            key=lambda g: (bool(g.controls), rank.get(g.kind, len(rank))),
            default=None,
        )
        return None if gate is None else _scope_of(gate, circuit)


def _scope_of(gate: Gate, circuit: Experiment) -> Scope:
    scope: Scope = {"kind" if gate.kind in DECLARABLE_KINDS else "own_gate": gate.kind}
    opened = sum(not value for _, value in gate.controls)
    if opened < len(gate.controls):
        scope["controls"] = [len(gate.controls), _NO_LIMIT]
    if opened:
        scope["open_controls"] = [opened, _NO_LIMIT]
    if circuit.qubits > 1 and circuit.idle():
        scope["qubits"] = [circuit.qubits, _NO_LIMIT]
    return scope


def _as_program(circuit: Experiment) -> Program | None:
    """The program for which a `GateBackend` sends these gates, if there is one."""
    if circuit.method != "run" or circuit.start or any(g.kind not in KINDS for g in circuit.gates):
        return None
    qubits = [Bool(f"q{number}") for number in range(circuit.qubits)]
    ops = (
        NamedGate(
            gate.kind,
            [qubits[target] for target in gate.targets],
            gate.angles,
            controls=tuple((qubits[qubit], int(value)) for qubit, value in gate.controls),
        )
        for gate in circuit.gates
    )
    return Program(Ket(qubits, [[0]] * len(qubits), [1]), tuple(ops))
