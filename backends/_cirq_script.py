"""An experiment as lines of Cirq, for a bug report. Cirq's reprs are its own constructor calls."""

from collections.abc import Sequence

from qwref.gates import Experiment, Gate

from ._cirq import circuit_of


def cirq_script(experiment: Experiment, simulator: str, passes: Sequence[str] = ()) -> str:
    """`simulator` is an expression, and each of `passes` is one in terms of `circuit`."""
    lines = [f"q = cirq.LineQubit.range({experiment.qubits})"]
    lines.append(f"circuit = {_circuit(experiment.gates)}")
    lines += [f"circuit = {each}" for each in passes]
    lines += [f"circuit = {_circuit(experiment.start)} + circuit"] * bool(experiment.start)
    if experiment.method == "sample":
        on = ", ".join(f"q[{qubit}]" for qubit in experiment.measured[::-1])
        lines += [
            f"circuit.append(cirq.measure({on}, key='end'))",
            f"rows = {simulator}.run(circuit, repetitions={experiment.shots}).records['end'][:, 0]",
            "result = Counter(map(cirq.big_endian_bits_to_int, rows))",
        ]
    elif experiment.method == "expectation":
        strings = (
            f"cirq.DensePauliString({s!r}, coefficient={w})(*q)" for w, s in experiment.terms
        )
        lines += [
            f"total = cirq.PauliSum.from_pauli_strings([{', '.join(strings)}])",
            f"[result] = {simulator}.simulate_expectation_values(circuit, total, qubit_order=q)",
        ]
    else:
        lines.append(
            f"result = {simulator}.simulate(circuit, qubit_order=q[::-1]).final_state_vector"
        )
    text = "\n".join(lines)
    imports = {
        "Counter": "from collections import Counter",
        "cirq.": "import cirq",
        "np.": "import numpy as np",
        "sympy.": "import sympy",
    }
    return "\n".join([*(line for name, line in imports.items() if name in text), "", text])


def _circuit(gates: Sequence[Gate]) -> str:
    operations = (repr(each) for gate in gates for each in circuit_of([gate]).all_operations())
    lines = "".join(f"    {' '.join(each.split())},\n" for each in operations)
    return f"cirq.Circuit(\n{lines})"
