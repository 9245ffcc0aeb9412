"""What a gate simulator offers, and how an `Experiment` is run on it."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...errors import BackendError
from ..experiment import Experiment
from ..gate_set import GateSet
from ..named import KINDS
from ..record import Gate
from ..simulator import SparseGates

_PARAMETERS = {
    "run": ("qubits", "gates"),
    "sample": ("qubits", "gates", "shots", "seed"),
    "probabilities": ("qubits", "gates", "measured"),
    "expectation": ("qubits", "gates", "terms"),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class GateInterface:
    """A `GateBackend` puts one into its capabilities, so that any wrapper passes it on."""

    gate_set: GateSet
    methods: tuple[str, ...]
    """Those of `run`, `sample`, `probabilities` and `expectation` that the simulator has."""
    ignored: tuple[str, ...]
    """Those that it has, but with other parameters."""
    samples_subsets: bool
    loads_states: bool
    recovers_phase: bool
    sampling_error: float
    call: Callable[[Experiment], Any]
    """Returns what the method returned, on a new instance of the simulator."""
    compiles: bool = False
    program_text: Callable[[int, Sequence[Gate]], str] | None = None
    """For a reader of OpenQASM, the text that it gets for a circuit."""

    @property
    def runs_any_program(self) -> bool:
        """Whether it gives amplitudes, and takes every gate that ops are lowered to."""
        return "run" in self.methods and self.gate_set.takes_lowered_gates

    @property
    def needs_experiments(self) -> bool:
        """Whether programs of named gates would leave some of its gates unchecked."""
        return self.compiles or not (self.runs_any_program and self.gate_set.kinds <= KINDS)

    def summary(self) -> dict[str, Any]:
        """The form that a report holds among a backend's capabilities."""
        return {
            "methods": list(self.methods),
            "ignored_methods": list(self.ignored),
            "own_gates": [each.name for each in self.gate_set.own_gates],
            "max_controls": self.gate_set.max_controls,
            "open_controls": self.gate_set.open_controls,
            "rewrites_gates": not self.gate_set.takes_lowered_gates,
            "sampling_error": self.sampling_error,
            "compiles": self.compiles,
        }


def interface_of(simulator: Callable[[], Any], **declared: Any) -> GateInterface:
    instance = simulator() if callable(simulator) else None
    present = [name for name in _PARAMETERS if callable(getattr(instance, name, None))]
    samples_subsets = "sample" in present and _takes(instance.sample, 4, measured=())
    # A simulator may well have a `sample` of its own, which was never meant for qwref.
    methods = [
        name
        for name in present
        if name == "run"
        or (name == "sample" and samples_subsets)
        or _takes(getattr(instance, name), len(_PARAMETERS[name]))
    ]
    if not methods:
        calls = [f"`{name}({', '.join(names)})`" for name, names in _PARAMETERS.items()]
        raise BackendError(
            f"A gate simulator is a class with a method {calls[0]}, and {simulator!r} is not one. "
            f"In place of that it may have {', '.join(calls[1:-1])} or {calls[-1]}."
        )
    return GateInterface(
        methods=tuple(methods),
        ignored=tuple(name for name in present if name not in methods),
        samples_subsets=samples_subsets,
        loads_states=getattr(instance, "run_from", None) is not None,
        call=partial(_call, simulator, samples_subsets),
        **declared,
    )


def _takes(method: Callable[..., Any], count: int, **named: Any) -> bool:
    try:
        bound = inspect.signature(method).bind(*[None] * count, **named)
    except TypeError:
        return False
    except ValueError:  # A compiled method may have no signature.
        return not named
    return named.keys() <= bound.arguments.keys()


def _call(new: Callable[[], Any], samples_subsets: bool, experiment: Experiment) -> Any:
    simulator, circuit = new(), (experiment.qubits, experiment.gates)
    match experiment.method:
        case "sample":
            subset = {"measured": experiment.measured} if samples_subsets else {}
            return simulator.sample(*circuit, experiment.shots, experiment.seed, **subset)
        case "probabilities":
            return simulator.probabilities(*circuit, experiment.measured)
        case "expectation":
            return simulator.expectation(*circuit, experiment.terms)
    if not experiment.start:
        return simulator.run(*circuit)
    amplitudes = SparseGates().run(experiment.qubits, experiment.start)
    start = np.zeros(2**experiment.qubits, complex)
    start[list(amplitudes)] = list(amplitudes.values())
    return simulator.run_from(start, *circuit)
