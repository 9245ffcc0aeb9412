"""Runs an `Experiment` on a gate simulator, and compares the result with the exact one."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...errors import UnsupportedError
from ...gates.backend.interface import GateInterface
from ...gates.experiment import Experiment
from ...gates.named import DYNAMIC_KINDS, OPEN_PHASE
from ...protocol.contract import Capabilities
from ..comparison import difference
from ..discrepancy import Discrepancy
from ..formatting import cut
from ..tolerance import tolerance_after
from . import results, statistics
from .formatting import show_experiment
from .mixture import Distribution, Mixture, mixture_of
from .vector import Vector

__tracebackhide__ = True

_WRONG = {
    "run": "a wrong state",
    "sample": "wrong samples",
    "probabilities": "wrong probabilities",
    "expectation": "a wrong expectation value",
}


class WrongResult(Discrepancy):
    """`differences` has the expected and the observed values, as lines of text."""

    def __init__(self, message: str, cause: str = "", differences: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.cause, self.differences = cause, differences


def check_experiment(capabilities: Capabilities, experiment: Experiment) -> None:
    """Raise `WrongResult` unless the simulator agrees with the reference."""
    interface = interface_for(capabilities, experiment)
    expected = mixture_of(experiment, interface.gate_set)
    compare_result(capabilities, experiment, interface.call(experiment), expected)


def interface_for(capabilities: Capabilities, experiment: Experiment) -> GateInterface:
    """Raise `UnsupportedError` if the experiment lies outside what the backend declares."""
    interface: GateInterface | None = capabilities.gate_interface
    if interface is None or experiment.method not in interface.methods:
        raise UnsupportedError(f"The backend has no gate simulator with `{experiment.method}`.")
    if experiment.start and not interface.loads_states:
        raise UnsupportedError("The simulator has no `run_from`.")
    if experiment.qubits > (most := capabilities.max_qubits or experiment.qubits):
        raise UnsupportedError(f"This needs {experiment.qubits} qubits, and max_qubits={most}.")
    for gate in experiment.gates:
        if not interface.gate_set.accepts(gate):
            raise UnsupportedError(cut(f"The simulator does not declare {gate}."))
    return interface


def compare_result(
    capabilities: Capabilities, experiment: Experiment, result: Any, expected: Mixture
) -> None:
    if experiment.method == "run":
        lines = _state_differences(capabilities, experiment, result, expected)
    elif experiment.method == "expectation":
        lines = _expectation_differences(capabilities, experiment, result, expected)
    else:
        outcomes = outcomes_of(capabilities, experiment, result)
        lines = outcome_differences(capabilities, experiment, outcomes, expected)
    if lines:
        raise wrong_result(experiment, lines)


def wrong_result(
    experiment: Experiment, differences: Sequence[str], cause: str = ""
) -> WrongResult:
    cause = cause or f"The simulator gives {_WRONG[experiment.method]}"
    message = "\n".join([f"{cause}.", *show_experiment(experiment), *differences])
    return WrongResult(message, cause, differences)


@contextmanager
def _well_formed(experiment: Experiment) -> Iterator[None]:
    name = f"`{experiment.method}`"
    try:
        yield
    except results.MalformedResult as error:
        lines = [f"{name} returned {error}."]
        raise wrong_result(experiment, lines, f"{name} returns a malformed result") from None


def outcomes_of(
    capabilities: Capabilities, experiment: Experiment, result: Any
) -> Mapping[int, Any]:
    """The count or the probability of each outcome of the measured qubits."""
    bits, shots = len(experiment.measured), experiment.shots
    with _well_formed(experiment):
        if experiment.method == "probabilities":
            allowed = _probability_error(capabilities, experiment, 2**bits)
            return dict(enumerate(results.probabilities_of(result, bits, allowed).tolist()))
        if capabilities.gate_interface.samples_subsets:
            return results.counts_of(result, bits, shots)
        counts = results.counts_of(result, experiment.qubits, shots)
    return results.marginal_counts(counts, experiment.measured)


def outcome_differences(
    capabilities: Capabilities, experiment: Experiment, found: Mapping[int, Any], expected: Mixture
) -> list[str]:
    compare = _count_differences if experiment.method == "sample" else _probability_differences
    return compare(capabilities, experiment, found, expected)


def _amplitude_error(capabilities: Capabilities, experiment: Experiment) -> float:
    return tolerance_after(capabilities, len(experiment.gates))


def _probability_error(capabilities: Capabilities, experiment: Experiment, branches: int) -> float:
    """The error in any probability, if each of these amplitudes is within its tolerance."""
    return tolerance_after(capabilities, 2 * branches**0.5 * (len(experiment.gates) + 1))


def _state_differences(
    capabilities: Capabilities, experiment: Experiment, result: Any, expected: Mixture
) -> list[str]:
    """After a measurement or a reset, the state of any one trajectory is right, up to a phase."""
    with _well_formed(experiment):
        got = results.state_of(result, experiment.qubits)
    kinds = {gate.kind for gate in experiment.gates}
    phase = capabilities.global_phase and not capabilities.gate_interface.recovers_phase
    phase &= kinds.isdisjoint([*OPEN_PHASE, *DYNAMIC_KINDS])
    found = []
    for weight, state, _ in sorted(expected.trajectories, key=lambda each: -each.weight):
        assert isinstance(state, Vector)
        allowed = _amplitude_error(capabilities, experiment) / weight**0.5
        wanted = results.state_of(state.by_index, experiment.qubits)
        found.append(difference(got, wanted, allowed, phase))
        if not found[-1]:
            return []
    heading = f"It is none of the {len(found)} possible states. Against the likeliest:"
    return [heading] * (len(found) > 1) + found[0]


def _count_differences(
    capabilities: Capabilities, experiment: Experiment, counts: Mapping[int, int], expected: Mixture
) -> list[str]:
    measured = experiment.measured
    distribution = expected.distribution(measured)
    declared = capabilities.gate_interface.sampling_error
    chances = distribution.chances(list(counts))
    # In a wide circuit, even the likeliest outcome may have a tiny probability.
    limit = statistics.IMPOSSIBLE * distribution.largest_chance()
    impossible = [each for each, chance in zip(counts, chances, strict=True) if chance <= limit]
    times = sum(counts[each] for each in impossible)
    allowed = _amplitude_error(capabilities, experiment) ** 2 + declared
    if statistics.too_many_impossible(times, experiment.shots, allowed):
        return _impossible(counts, max(impossible, key=counts.__getitem__), distribution, measured)
    events = list(statistics.events_of(counts, distribution, measured, experiment.seed))
    allowed = _probability_error(capabilities, experiment, expected.branches) + declared
    if (event := statistics.rejected(events, experiment.shots, allowed)) is None:
        return []
    bound = "at most " if event.least < event.most else ""
    return [
        cut(
            f"{event.name}: expected probability {bound}{event.most:.4g}, got {event.times:,} of "
            f"{experiment.shots:,} shots ({event.times / experiment.shots:.4g})"
        )
    ]


def _impossible(
    counts: Mapping[int, int], outcome: int, expected: Distribution, measured: Sequence[int]
) -> list[str]:
    [likeliest], bits = expected.likely(1), len(measured)
    return [
        cut(
            f"the outcome {statistics.show_outcome(each, bits)}: expected probability {chance}, "
            f"got {counts.get(each, 0):,} of {sum(counts.values()):,} shots"
        )
        for each, chance in ((outcome, 0), (likeliest, f"{expected.chances([likeliest])[0]:.4g}"))
    ]


def _probability_differences(
    capabilities: Capabilities, experiment: Experiment, found: Mapping[int, Any], expected: Mixture
) -> list[str]:
    bits = len(experiment.measured)
    allowed = _probability_error(capabilities, experiment, expected.branches)
    got = np.array([found.get(outcome, 0.0) for outcome in range(2**bits)])
    wanted = expected.distribution(experiment.measured).chances(range(2**bits))
    worst = int((errors := np.abs(got - wanted)).argmax())
    if errors[worst] <= allowed:
        return []
    return _off(f"index {statistics.show_outcome(worst, bits)}", wanted[worst], got[worst], allowed)


def _expectation_differences(
    capabilities: Capabilities, experiment: Experiment, result: Any, expected: Mixture
) -> list[str]:
    allowed = _probability_error(capabilities, experiment, expected.branches)
    # Libraries drop terms below an absolute threshold, so a small sum gets no smaller tolerance.
    allowed *= max(1.0, sum(abs(coefficient) for coefficient, _ in experiment.terms))
    with _well_formed(experiment):
        got = results.expectation_of(result, allowed)
    wanted = expected.expectation(experiment.terms)
    return [] if abs(got - wanted) <= allowed else _off("the sum", wanted, got, allowed)


def _off(what: str, wanted: float, got: float, allowed: float) -> list[str]:
    return [
        f"{what}: expected {wanted + 0:.6g}, got {got + 0:.6g}",
        f"It is off by {abs(got - wanted):.3g}; the tolerance is {allowed:.3g}",
    ]
