"""An experiment as lines of Qiskit and Aer, for a bug report."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import ControlledGate
from qiskit.quantum_info import Operator

from qwref.gates import Experiment, Gate

from ._qiskit import qiskit_gate

Build = Callable[[Any, Gate], None]
"""Appends one gate to a circuit, as the adapter does."""
_METHODS = {*dir(QuantumCircuit)} - {"mcx", "global_phase"}
"""The gates whose method of `QuantumCircuit` takes their angles and then their qubits."""


def aer_script(experiment: Experiment, append: Build, options: Mapping[str, Any]) -> str:
    arguments = ", ".join(f"{name}={value!r}" for name, value in options.items())
    shots = experiment.shots or 1
    run = f"AerSimulator({arguments}).run(circuit, shots={shots}, seed_simulator={experiment.seed})"
    observe, read = _observation(experiment)
    lines = [*_circuit_lines(experiment, append), observe, f"data = {run}.result().data(0)", read]
    return _with_imports(lines)


def transpiler_script(experiment: Experiment, options: Mapping[str, Any]) -> str:
    def append(circuit: Any, gate: Gate) -> None:
        circuit.append(qiskit_gate(gate), gate.qubits)

    arguments = ", ".join(f"{name}={value!r}" for name, value in options.items())
    compiled = f"compiled = transpile(circuit, {arguments})"
    read = f"result = Operator.from_circuit(compiled).data[:{2**experiment.qubits}, 0]"
    return _with_imports([*_circuit_lines(experiment, append), compiled, read])


def _with_imports(lines: Sequence[str]) -> str:
    imports = {
        "np.": "import numpy as np",
        "QuantumCircuit": "from qiskit import QuantumCircuit",
        "transpile(": "from qiskit import transpile",
        "ControlledGate": "from qiskit.circuit import ControlledGate",
        "library.": "from qiskit.circuit import library",
        "SparsePauliOp": "from qiskit.quantum_info import SparsePauliOp",
        "SparseObservable": "from qiskit.quantum_info import SparseObservable",
        "Operator.": "from qiskit.quantum_info import Operator",
        "AerSimulator": "from qiskit_aer import AerSimulator",
    }
    text = "\n".join(lines)
    return "\n".join([*(line for name, line in imports.items() if name in text), "", text])


def _circuit_lines(experiment: Experiment, append: Build) -> Iterator[str]:
    """Mid-circuit outcomes go into the classical bits above those of the final measurement."""
    qubits, low = experiment.qubits, len(experiment.measured) * (experiment.method == "sample")
    gates = (*experiment.start, *experiment.gates)
    bits = low + qubits * any(gate.kind == "measure" for gate in gates)
    yield f"circuit = QuantumCircuit({qubits}{f', {bits}' * bool(bits)})"
    for gate in gates:
        if gate.kind == "measure":
            yield f"circuit.measure({gate.targets[0]}, {low + gate.targets[0]})"
            continue
        indent, scratch = "", QuantumCircuit(qubits)
        for qubit, value in gate.controls if gate.kind == "if" else ():
            yield f"{indent}with circuit.if_test(({low + qubit}, {value})):"
            indent += "    "
        append(scratch, gate.angle if gate.kind == "if" else gate)
        if scratch.global_phase or not scratch.data:
            yield f"{indent}circuit.global_phase += {float(scratch.global_phase)!r}"
        for each in scratch.data:
            on = [scratch.find_bit(qubit).index for qubit in each.qubits]
            yield indent + _statement(each.operation, on)


def _statement(gate: Any, on: list[int]) -> str:
    is_plain = ".standard_gates." in getattr(gate, "base_class", type(gate)).__module__
    if gate.name == "unitary":
        return f"circuit.unitary({_parameters(gate)}, {on})"
    if gate.name == "reset" or (is_plain and gate.name in _METHODS):
        return f"circuit.{gate.name}({', '.join(filter(None, [_parameters(gate), str(on)[1:-1]]))})"
    return f"circuit.append({_gate(gate)}, {on})"


def _gate(gate: Any) -> str:
    if hasattr(gate, "base_op"):  # An annotated operation, whose one modifier is its controls.
        [control] = gate.modifiers
        given = f"{control.num_ctrl_qubits}, ctrl_state={control.ctrl_state}, annotated=True"
        return f"{_gate(gate.base_op)}.control({given})"
    if type(gate) is ControlledGate:
        return (
            f"ControlledGate({gate.name.partition('_o')[0]!r}, {gate.num_qubits}, "
            f"[{_parameters(gate)}], num_ctrl_qubits={gate.num_ctrl_qubits}, "
            f"ctrl_state={gate.ctrl_state}, base_gate={_gate(gate.base_gate)})"
        )
    if isinstance(gate, ControlledGate) and gate.name != "cu":
        controls = f"{gate.num_ctrl_qubits}, ctrl_state={gate.ctrl_state}"
        return f"{_gate(gate.base_gate)}.control({controls})"
    listed = gate.name in ("diagonal", "multiplexer")
    parameters = f"[{_parameters(gate)}]" if listed else _parameters(gate)
    if gate.name == "PauliEvolution":
        operator = gate.operator
        is_pauli_sum = hasattr(operator, "paulis")  # Under a control it has projectors too.
        terms = operator.to_list() if is_pauli_sum else operator.to_sparse_list()
        made = (
            "SparsePauliOp.from_list({})"
            if is_pauli_sum
            else "SparseObservable.from_sparse_list({}, {})"
        )
        parameters = f"{made.format(terms, operator.num_qubits)}, {parameters}"
    return f"library.{gate.base_class.__name__}({parameters})"


def _parameters(gate: Any) -> str:
    given = gate.params
    if gate.name == "multiplexer" and 2 * len(given) < 2**gate.num_qubits:  # It has merged some.
        matrix = Operator(gate).data
        given = [matrix[at : at + 2, at : at + 2] for at in range(0, len(matrix), 2)]
    values = (np.asarray(each).tolist() for each in given)
    return ", ".join(f"np.array({v})" if isinstance(v, list) else repr(v) for v in values)


def _observation(experiment: Experiment) -> tuple[str, str]:
    measured = list(experiment.measured)
    if experiment.method == "sample":
        return (
            f"circuit.measure({measured}, range({len(measured)}))",
            "result = {}\nfor bits, count in data['counts'].items():\n"
            f"    outcome = int(bits, 16) % {2 ** len(measured)}\n"
            "    result[outcome] = result.get(outcome, 0) + count",
        )
    if experiment.method == "probabilities":
        return f"circuit.save_probabilities({measured})", "result = data['probabilities']"
    if experiment.method == "expectation":
        terms = [(letters[::-1], weight) for weight, letters in experiment.terms]
        observable = f"SparsePauliOp.from_list({terms}), range({experiment.qubits})"
        return f"circuit.save_expectation_value({observable})", "result = data['expectation_value']"
    return "circuit.save_statevector()", "result = data['statevector'].data"
