"""A failure on a gate simulator as OpenQASM 3, and as a script in the simulator's own API."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

from ...errors import QwrefError
from ...gates import Experiment, Gate, to_openqasm
from ...gates.gate_set import GateSet
from ...gates.named import KINDS, MATRIX_KINDS, OPEN_PHASE, STANDARD_KINDS
from ...gates.statements import defined_gate
from ...gates.translation.definitions import definition
from ...output import printable
from ...protocol.contract import Backend, Capabilities
from ...reference.formatting import cut
from ...reference.outcomes.comparison import allowed_error
from ...reference.outcomes.formatting import show_observation
from ...reference.outcomes.mixture import Mixture, mixture_of
from ...reference.outcomes.vector import Vector

_MOST_GATES, _MOST_VALUES_LISTED = 100_000, 32
_FALSE_ALARM = 1e-9


def openqasm_of(backend: Backend, experiment: Experiment, findings: Sequence[str]) -> str:
    """The circuit, with what was expected and observed as comments at its end."""
    interface = backend.capabilities.gate_interface
    if len(experiment.gates) > _MOST_GATES:
        return ""
    gates = [*experiment.start, *experiment.gates]
    if interface.program_text is not None:
        text: str = interface.program_text(experiment.qubits, gates)
    else:
        text = to_openqasm(experiment.qubits, [_defined(g, interface.gate_set) for g in gates])
    notes = ["Bit n of an index is q[n]."] * (experiment.method == "run")
    if count := len(experiment.start):
        notes.append(f"The first {count} gates were not sent. Their result was loaded instead.")
    notes += filter(None, [show_observation(experiment), *findings])
    lines = (printable(line) for note in notes for line in note.splitlines())
    return text + "".join(f"// {' '.join(line.split())}\n" for line in lines)


def _defined(gate: Gate, gate_set: GateSet) -> Gate:
    """A gate that `stdgates.inc` lacks gets a definition, so that it stays one statement."""
    if gate.kind == "if":
        return gate._replace(angle=_defined(gate.angle, gate_set))
    resolved = gate_set.resolved(gate)
    if resolved.kind not in {*KINDS, *MATRIX_KINDS} - {*STANDARD_KINDS}:
        return gate
    alone = resolved._replace(targets=tuple(range(len(gate.targets))), controls=())
    given = cut(f"{gate.kind} with {gate.angle}" if gate.angle != () else gate.kind, 2000)
    return defined_gate(gate, definition(alone), comment=given)


def script_of_circuit(backend: Backend, experiment: Experiment, *, raises: bool) -> str:
    """The adapter's own lines and, unless they raise, an assertion about their `result`."""
    write = getattr(backend, "standalone_script", None)
    with suppress(Exception):  # The failure is reported whether or not its script can be written.
        if write is not None and (lines := write(experiment)):
            check = [] if raises else list(_assertion(backend.capabilities, experiment))
            return "\n".join([lines.strip(), *["", *check] * bool(check)]) + "\n"
    return ""


def _assertion(capabilities: Capabilities, experiment: Experiment) -> Iterator[str]:
    mixture = mixture_of(experiment, capabilities.gate_interface.gate_set)
    allowed = allowed_error(capabilities, experiment, mixture)
    if experiment.method == "expectation":
        yield f"expected = {float(mixture.expectation(experiment.terms))!r}"
        yield f"assert abs(result - expected) < {allowed:.1e}, result"
        return
    values = _expected_values(experiment, mixture)
    if len(values) > _MOST_VALUES_LISTED:
        raise QwrefError("The expected result is too long for a script.")
    shown = ", ".join(f"0b{index:b}: {value!r}" for index, value in sorted(values.items()))
    yield f"expected = {{{shown}}}  # All others are 0."
    if experiment.method == "sample":
        margin = math.sqrt(math.log(2 * len(values) / _FALSE_ALARM) / (2 * experiment.shots))
        if not capabilities.gate_interface.sampling_error:
            yield "assert set(result) <= set(expected), result"
        yield "for outcome, probability in expected.items():"
        observed = f"result.get(outcome, 0) / {experiment.shots}"
        yield f"    assert abs({observed} - probability) < {margin + allowed:.2g}, result"
        return
    open_phase = any(gate.kind in OPEN_PHASE for gate in experiment.gates)
    if experiment.method == "run" and (open_phase or not capabilities.global_phase):
        yield "overlap = sum(expected[i] * result[i].conjugate() for i in expected)"
        yield "result = result * (overlap / abs(overlap) if overlap else 1)  # Up to a phase."
    yield "for index, value in enumerate(result):"
    yield f"    assert abs(value - expected.get(index, 0)) < {2 * allowed:.1e}, (index, value)"


def _expected_values(experiment: Experiment, mixture: Mixture) -> dict[int, complex | float]:
    if experiment.method != "run":
        distribution = mixture.distribution(experiment.measured)
        outcomes = distribution.likely(len(mixture.trajectories) * (_MOST_VALUES_LISTED + 1))
        return dict(zip(outcomes, distribution.chances(outcomes).tolist(), strict=True))
    [(_, state, _)] = mixture.trajectories
    assert isinstance(state, Vector)
    return dict(state.by_index)
