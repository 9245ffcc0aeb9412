"""Qiskit's importer reads what `export` writes, and the circuit does what its header says."""

import itertools
import json
import math

import numpy as np
import pytest
from click.testing import CliRunner

from qwref import InputError, Ket, ops
from qwref.cli import main
from qwref.gates import Gate, export, lower
from qwref.gates.qasm.walk_export import CIRCUITS

from .simulators import distance, evolve

RING = np.array([[0, 1, 0, -2], [1, 0, 3, 0], [0, 3, 0, 4], [-2, 0, 4, 0]]) / 4
COLUMNS = [np.flatnonzero(row).tolist() for row in RING]
COMPLEX = np.array([[-0.5, 0.25j], [-0.25j, 1]])


def flattened(circuit, places):
    """A Qiskit circuit as gate records, by Qiskit's own definitions of what the file defines."""
    yield Gate("phase", angle=float(circuit.global_phase))
    for instruction in circuit.data:
        operation = instruction.operation
        qubits = [places[circuit.find_bit(qubit).index] for qubit in instruction.qubits]
        count = getattr(operation, "num_ctrl_qubits", 0)
        base = operation.base_gate if count else operation
        controls = tuple((qubits[i], bool(operation.ctrl_state >> i & 1)) for i in range(count))
        if base.name == "p":
            yield Gate("phase", (), (*controls, (qubits[-1], True)), float(base.params[0]))
        elif base.name in ("x", "h", "ry", "swap"):
            yield Gate(base.name, tuple(qubits[count:]), controls, *map(float, base.params))
        else:
            yield from flattened(operation.definition, qubits)


def imported(result):
    """The function from ket to ket that Qiskit reads in the file."""
    pytest.importorskip("qiskit_qasm3_import")
    circuit = pytest.importorskip("qiskit.qasm3").loads(result.text)
    assert circuit.num_qubits == result.qubits
    named = {r.name: [circuit.find_bit(qubit).index for qubit in r] for r in circuit.qregs}
    assert list(named) == [*(register.name for register in result.registers), "work"]
    layout = {register: named[register.name] for register in result.registers}
    gates = list(flattened(circuit, range(circuit.num_qubits)))
    return lambda ket: evolve(ket, circuit.num_qubits, gates, layout)


def assert_permutes(circuit, mapping):
    result = export(RING, circuit)
    amplitudes = np.arange(1, len(mapping) + 1)
    before, after = (
        Ket(result.registers, np.array(list(side)).T, amplitudes)
        for side in (mapping, mapping.values())
    )
    assert distance(imported(result)(before), after) == 0


def test_the_search_finds_a_column_in_its_row():
    def position(j, k):
        return COLUMNS[j].index(k) if k in COLUMNS[j] else 0

    inputs = itertools.product(range(4), repeat=3)
    assert_permutes("search", {(j, k, z): (j, k, z ^ position(j, k)) for j, k, z in inputs})


def test_the_oracles_read_the_matrix():
    slots = [(j, slot, COLUMNS[j][slot]) for j in range(4) for slot in range(2)]
    assert_permutes("sparsity-oracle", {(j, slot, 0): (j, k, 0) for j, slot, k in slots})
    assert_permutes("in-place-oracle", {(j, slot): (j, k) for j, slot, k in slots})
    entries = {
        (j, i, 0, 0): (j, i, int(abs(RING[j, k]) * 4), int(RING[j, k] < 0)) for j, i, k in slots
    }
    assert_permutes("element-oracle", entries)


@pytest.mark.third_party
@pytest.mark.parametrize(
    ("entries", "circuit", "steps"), [(RING, "block-encoding", None), (COMPLEX, "walk", 3)]
)
def test_the_block_is_the_chebyshev_polynomial(entries, circuit, steps):
    result = export(entries, circuit, steps=steps, word_length=2)
    matrix, x = result.matrix, entries / 2
    vector = np.exp(1j * np.arange(len(x))) / math.sqrt(len(x))
    expected = (x if steps is None else 4 * x @ x @ x - 3 * x) @ vector
    block = imported(result)(matrix.embed(vector)).where(matrix.registers.in_block)
    assert distance(block, matrix.embed(expected)) < 1e-12


def test_the_sizes_reported_are_those_of_the_lowered_circuit():
    result = export(RING, "state-preparation", angle_length=9)
    circuit = lower(result.registers, ops.StatePreparation(result.matrix))
    assert (result.qubits, result.gates) == (circuit.qubits, len(circuit.gates))


@pytest.mark.parametrize("circuit", CIRCUITS)
@pytest.mark.parametrize("entries", [[[0]], np.eye(3), [[1, 2, 3]]], ids=["zero", "s=1", "wide"])
def test_every_circuit_of_a_degenerate_matrix_is_written(circuit, entries):
    text = export(np.array(entries), circuit).text
    assert text.startswith("OPENQASM 3.0;\n")
    assert "r[0] is the least significant bit" in text


def test_the_default_word_is_the_shortest_exact_one_or_says_what_was_rounded():
    assert export(RING, "search").notes == ("held exactly in 2-bit words",)
    rounded = export(np.diag([0.3, 1e-4]), "search")
    note = "rounded to 8-bit words (entries move by up to 0.00078, 1 of them to 0)"
    assert rounded.notes == (note,)
    assert note in rounded.text


def test_a_file_name_stays_inside_its_comment(tmp_path):
    path = tmp_path / "a\nx j[0];\r*\u2028é.npy"
    np.save(path, RING)

    def code(text):
        return [line for line in text.splitlines() if not line.startswith("//")]

    text = export(path, "search").text
    assert text.isascii()
    assert code(text) == code(export(RING, "search").text)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["band:4,1", "--steps", "1000000000"], "from 0 to 10000"),
        (["band:4,1", "--steps", "2", "--circuit", "search"], "Only the walk has steps"),
        (["band:4,1", "--word-length", "17"], "at most 16"),
        (["band:4,1", "--angle-length", "99"], "angle length"),
        (["band:4,1", "--json", "-"], "give --out"),
        (["band:100000,1"], "words in each QRAM table"),
        (["band:4096,31", "--word-length", "16"], "lines of gates"),
        (["missing.mtx"], "missing.mtx"),
    ],
)
def test_bad_requests_get_one_line(arguments, complaint):
    done = CliRunner().invoke(main, ["export", *arguments])
    assert (done.exit_code, done.stdout) == (2, "")
    assert complaint in done.stderr
    assert done.stderr.count("\n") == 1


def test_an_unknown_circuit_is_refused():
    with pytest.raises(InputError, match="Choose from search"):
        export(RING, "grover")


def test_the_command_writes_the_same_text_anywhere(tmp_path):
    arguments, path = ["export", "band:4,1,0,2", "--steps", "2"], tmp_path / "walk.qasm"
    text = export("band:4,1,0,2", steps=2).text
    assert CliRunner().invoke(main, arguments).stdout == text
    done = CliRunner().invoke(main, [*arguments, "--out", str(path), "--json", "-"])
    assert path.read_text() == text
    assert json.loads(done.stdout)["registers"]["j"] == 2
