"""An `Experiment` as lines of a failure's message."""

from ...gates.experiment import Experiment
from ...gates.record import Gate
from ..formatting import cut

_GATES_SHOWN = 12


def show_experiment(experiment: Experiment) -> list[str]:
    qubits, gates = experiment.qubits, experiment.gates
    lines = [f"from   {qubits} qubit{'s' * (qubits > 1)} in state 0"]
    if experiment.start:
        lines.append(cut(f"load   the result of {', '.join(map(_show_gate, experiment.start))}"))
    if len(gates) > _GATES_SHOWN:
        lines.append(f"after  {len(gates) - _GATES_SHOWN:,} earlier gates")
    lines += [cut(f"apply  {_show_gate(gate)}") for gate in gates[-_GATES_SHOWN:]]
    return lines + [cut(line) for line in [show_observation(experiment)] if line]


def show_observation(experiment: Experiment) -> str:
    order = f"qubits {list(experiment.measured)}, the first as the lowest bit"
    return {
        "run": "",
        "sample": f"sample {order}, in {experiment.shots:,} shots with seed {experiment.seed}",
        "probabilities": f"read   the probabilities of {order}",
        "expectation": f"read   the expectation value of {list(experiment.terms)}",
    }[experiment.method]


def _show_gate(gate: Gate) -> str:
    given = [repr(gate.kind), repr(gate.targets)]
    given += [f"controls={gate.controls}"] * bool(gate.controls)
    if gate.kind == "if":
        given.append(f"angle={_show_gate(gate.angle)}")
    elif gate.angles or gate.kind == "unitary":
        given.append(f"angle={gate.angle}")
    return f"Gate({', '.join(given)})"
