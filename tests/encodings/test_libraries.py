"""Each library's circuits give the unitary that the library itself computes for them."""

import numpy as np
import pytest
from scipy.stats import unitary_group

from qwref import Discrepancy, InputError
from qwref.encodings import Encoding, assert_encodes

U = unitary_group.rvs(4, random_state=0)


def test_qiskit():
    from qiskit import QuantumCircuit
    from qiskit.circuit.library import RYGate
    from qiskit.quantum_info import Operator

    circuit = QuantumCircuit(4, global_phase=0.3)
    circuit.unitary(U, [2, 0])
    circuit.append(RYGate(0.4).control(2, ctrl_state=1, annotated=True), [0, 3, 1])
    circuit.mcx([0, 1, 2], 3, ctrl_state=5)
    assert_encodes(Encoding(circuit, range(4)), Operator(circuit).data)
    assert_encodes(Encoding(circuit.to_gate(), [0, 1]), Operator(circuit).data[:4, :4])
    assert_encodes(Encoding(circuit, circuit.qregs[0]), Operator(circuit).data)
    circuit.measure_all()
    with pytest.raises(InputError, match="measure, which is not a unitary"):
        Encoding(circuit, [0])


@pytest.mark.third_party
def test_cirq():
    cirq = pytest.importorskip("cirq")
    a, b, c, d = qubits = cirq.LineQubit.range(4)
    circuit = cirq.Circuit(
        cirq.MatrixGate(U).on(c, a),
        cirq.ry(0.4).on(b).controlled_by(a, d, control_values=[0, 1]),
        cirq.qft(*qubits),
        cirq.global_phase_operation(1j),
    )
    assert_encodes(Encoding(circuit, qubits[::-1]), circuit.unitary())
    assert_encodes(Encoding(circuit, [3, 2]), circuit.unitary()[:4, :4])
    assert_encodes(Encoding(cirq.Circuit(cirq.Z(a)), [a, c]), np.diag([1, -1, 1, -1]))


@pytest.mark.third_party
def test_pennylane():
    qml = pytest.importorskip("pennylane")
    wires = ["a", 1, 0]
    steps = [qml.QubitUnitary(U, [0, "a"]), qml.ctrl(qml.RY(0.4, 1), "a", 0), qml.QFT(wires)]
    tape = qml.tape.QuantumScript([*steps, qml.GlobalPhase(0.2)])
    assert_encodes(Encoding(tape, wires[::-1]), qml.matrix(tape, wire_order=wires))
    assert_encodes(Encoding(qml.BlockEncode(U / 2, wires), [0, 1], 2), U)
    assert_encodes(Encoding(lambda: qml.Z("a"), ["a"]), np.diag([1, -1]))
    assert_encodes(Encoding(qml.GlobalPhase(np.pi / 2, wires), wires), -1j * np.eye(8))
    assert_encodes(Encoding(qml.StatePrep(U[0], ["a", 1]), [1, "a"]), U[0])


@pytest.mark.third_party
def test_qualtran():
    pytest.importorskip("qualtran")
    from qualtran import QUInt
    from qualtran.bloqs import arithmetic, basic_gates, block_encoding, state_preparation

    assert_encodes(Encoding(arithmetic.AddK(QUInt(3), 3), "x"), np.roll(np.eye(8), 3, axis=0))
    parts = [block_encoding.Unitary(gate) for gate in (basic_gates.YGate(), basic_gates.TGate())]
    bloq = block_encoding.TensorProduct(tuple(parts))
    assert_encodes(Encoding(bloq, "system", bloq.alpha), bloq.tensor_contract())
    also_a_cirq_gate = state_preparation.PrepareUniformSuperposition(4)
    assert_encodes(Encoding(also_a_cirq_gate, "target"), np.full(4, 0.5))


@pytest.mark.third_party
@pytest.mark.parametrize("options", [{}, {"right_shift": 2}, {"sign": -1, "controlled_by": 0}])
def test_qualtran_adds_into_a_phase_gradient(options):
    rotations = pytest.importorskip("qualtran.bloqs.rotations.phase_gradient")
    bloq = rotations.AddIntoPhaseGrad(2, 3, **options)
    names = [register.name for register in bloq.signature]
    assert_encodes(Encoding(bloq, names[::-1]), bloq.tensor_contract())


@pytest.mark.third_party
def test_qrisp():
    qrisp = pytest.importorskip("qrisp")
    circuit = qrisp.QuantumCircuit(4)
    circuit.h([0, 2])
    circuit.append(qrisp.U3Gate(0.4, 0.5, 0.6).control(2, ctrl_state="01"), [0, 3, 1])
    circuit.mcx([2, 0, 1], 3, ctrl_state="110")
    circuit.cy(3, 0)
    circuit.gphase(0.3, 1)
    assert_encodes(Encoding(circuit, circuit.qubits[::-1]), circuit.get_unitary())
    assert_encodes(Encoding(circuit.to_gate(), [3, 2]), circuit.get_unitary()[:4, :4])
    circuit.measure(0)
    with pytest.raises(InputError, match="measure, which is not a unitary"):
        Encoding(circuit, [0])


@pytest.mark.third_party
def test_a_qrisp_session_must_clean_the_variables_that_it_deletes():
    qrisp = pytest.importorskip("qrisp")
    number, flag = qrisp.QuantumFloat(3), qrisp.QuantumBool()
    number += 3
    assert_encodes(Encoding(number.qs, number), np.roll(np.eye(8), 3, axis=0))
    with pytest.raises(InputError, match="Give the session"):
        Encoding(number, number)
    qrisp.cx(number[0], flag[0])
    flag.delete()
    with pytest.raises(Discrepancy, match="is not clean"):
        assert_encodes(Encoding(number.qs, number), np.eye(8))
