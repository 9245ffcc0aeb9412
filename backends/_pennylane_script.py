"""An experiment as lines of PennyLane, for a bug report."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pennylane as qml

from qwref.gates import Experiment, Gate

from ._pennylane import operation


def pennylane_script(
    experiment: Experiment,
    device: str,
    decorators: Sequence[str] = (),
    options: Mapping[str, Any] | None = None,
) -> str:
    """`device` has the first arguments of `qml.device`, and `options` those of the QNode."""
    options = options or {}
    top, trainable = experiment.qubits - 1, options.get("interface") == "autograd"
    start = [gate._replace(kind="u3") if gate.kind == "U" else gate for gate in experiment.start]
    body = [*_statements([*start, *experiment.gates], top, trainable), _measurement(experiment)]
    shots = [f"@qml.set_shots(shots={experiment.shots})"] * bool(experiment.shots)
    given = "".join(f", {name}={value!r}" for name, value in options.items())
    # A deferred measurement may need a wire of its own.
    wires = top + 1 + sum(gate.kind in ("measure", "reset") for gate in experiment.gates)
    counts = "{int(bits, 2): count for bits, count in circuit().items()}"
    return "\n".join(
        [
            "import numpy as np\nimport pennylane as qml\n",
            f"device = qml.device({device}, wires={wires}, seed={experiment.seed})\n\n",
            *(f"@{each}" for each in reversed(decorators)),
            *shots,
            f"@qml.qnode(device{given})\ndef circuit():",
            *(f"    {line}" for line in body),
            f"\n\nresult = {counts if shots else 'circuit()'}",
        ]
    )


def _statements(gates: Sequence[Gate], top: int, trainable: bool) -> Iterator[str]:
    for gate in gates:
        if gate.kind == "measure":
            yield f"m{gate.targets[0]} = qml.measure({top - gate.targets[0]})"
        elif gate.kind == "reset":
            yield f"qml.measure({top - gate.targets[0]}, reset=True)"
        elif gate.kind == "if":
            holds = " & ".join(f"{'~' * (not value)}m{qubit}" for qubit, value in gate.controls)
            yield f"qml.cond({holds}, lambda: {_call(gate.angle, top, trainable)})()"
        else:
            yield _call(gate, top, trainable)


def _call(gate: Gate, top: int, trainable: bool) -> str:
    call = _constructor(operation(gate._replace(controls=()), top), trainable)
    wires, values = [top - qubit for qubit, _ in gate.controls], [v for _, v in gate.controls]
    return f"qml.ctrl({call}, {wires}, {values})" if wires else call


def _constructor(made: Any, trainable: bool) -> str:
    if isinstance(made, qml.ops.op_math.Adjoint):
        return f"qml.adjoint({_constructor(made.base, trainable)})"
    values = [np.asarray(each).tolist() for each in made.data]
    given = [f"np.array({each})" if isinstance(each, list) else repr(each) for each in values]
    given = [
        f"qml.numpy.array({each}, requires_grad=True)" if trainable else each for each in given
    ]
    given += [repr(made.hyperparameters["pauli_word"])] if made.name == "PauliRot" else []
    given += [f"wires={made.wires.tolist()}"] * bool(len(made.wires))
    return f"qml.{type(made).__name__}({', '.join(given)})"


def _measurement(experiment: Experiment) -> str:
    wires = [experiment.qubits - 1 - qubit for qubit in reversed(experiment.measured)]
    weights = [weight for weight, _ in experiment.terms]
    words = ", ".join(f"qml.pauli.string_to_pauli_word({s[::-1]!r})" for _, s in experiment.terms)
    observable = words if weights == [1] else f"qml.Hamiltonian({weights}, [{words}])"
    return {
        "run": "return qml.state()",
        "sample": f"return qml.counts(wires={wires})",
        "probabilities": f"return qml.probs(wires={wires})",
        "expectation": f"return qml.expval({observable})",
    }[experiment.method]
