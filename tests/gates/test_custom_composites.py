"""Users' circuits for the search, the oracles and the walk, under the paper's properties."""

import re
from dataclasses import replace

import pytest
from qwref.properties.assertions import assert_agrees_with_model

from qwref import Bool, CapacityError, Memory, UInt, ops, run
from qwref.gates import Gate
from qwref.protocol.simulation import Simulation
from qwref.state.branches import superposition

from .circuits import backend_with, columns, expansion, scan, table
from .test_custom import GUIDE, report_on

ROW, SLOT, SPARE, C = UInt("row", 1), UInt("slot", 2), UInt("spare", 2), Bool("c")
START = superposition([ROW, SLOT, SPARE, C], [(0, 1, 0, 1), (1, 0, 0, 0), (1, 1, 2, 1)])
ORACLE = ops.SparsityOracle(Memory([1, 3, 0, 2], 2), 2, ROW, SLOT, SPARE)


def one_word_short(op, wires):
    return scan(replace(op, length=max(1, op.length - 1)), wires)


def match_left_set(op, wires):
    return list(scan(op, wires))[:-1]


def control_ignored(op, wires):
    return table(op, replace(wires, controls=()))


def no_swap(op, wires):
    return [gate for gate in columns(op, wires) if gate.kind != "swap"]


def with_a_phase(op, wires):
    return [*expansion(op, wires), Gate("s", wires[op.matrix.registers.b2])]


def cases_of(report, kind):
    return report.implementations(report.backends[0])[kind.__name__]["mine"]


@pytest.mark.parametrize(
    ("kind", "build", "forms", "keyword"),
    [
        (ops.BinarySearch, scan, "", "search_xors or finds_the_column"),
        (ops.BinarySearch, scan, "control", "state_preparation_gives"),
        (ops.ElementOracle, table, "controls", "loads_the_entry or state_preparation_gives"),
        (ops.SparsityOracle, columns, "", "finds_the_column or is_a_bijection"),
        (ops.InPlaceSparsityOracle, expansion, "adjoint", "fills_with_unused"),
        (ops.StatePreparation, expansion, "", "state_preparation_gives"),
    ],
)
def test_a_sound_circuit_passes_and_is_counted(kind, build, forms, keyword):
    report = report_on(backend_with(kind, build, forms), keyword)
    assert report.ok
    assert cases_of(report, kind) > 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "build", "forms"),
    [
        (ops.BinarySearch, scan, "control"),
        (ops.ElementOracle, table, "control"),
        (ops.SparsityOracle, columns, ""),
        (ops.BlockEncoding, expansion, ""),
        (ops.WalkStep, expansion, "adjoint"),
    ],
)
def test_a_sound_circuit_passes_all_the_papers_properties(kind, build, forms):
    report = report_on(backend_with(kind, build, forms), "search or oracles or walk")
    assert report.ok
    assert cases_of(report, kind) > 0


@pytest.mark.parametrize(
    ("kind", "build", "forms", "keyword", "words"),
    [
        (ops.BinarySearch, one_word_short, "", "finds_the_column", "at O_s' > search"),
        (ops.BinarySearch, match_left_set, "", "preparation_gives", "mine leaves an ancilla at 1"),
        (ops.ElementOracle, control_ignored, "control", "oracles_obey", "controls="),
        (ops.SparsityOracle, no_swap, "", "finds_the_column", "apply  SparsityOracle("),
        (ops.WalkStep, with_a_phase, "", "walk_eigenphases", "apply  WalkStep("),
    ],
)
def test_a_fault_is_named_as_theirs(kind, build, forms, keyword, words):
    [failure] = report_on(backend_with(kind, build, forms), keyword).failures
    assert failure.cause.startswith(f"{kind.__name__} by mine is wrong")
    assert words in failure.message


def test_a_listed_circuit_gives_way_to_qwrefs(tmp_path):
    backend, keyword = backend_with(ops.SparsityOracle, no_swap), "finds_the_column"
    [failure] = report_on(backend, keyword).failures
    (known := tmp_path / "known.toml").write_text(f"version = 1\n{failure.suggestion}")
    listed = report_on(backend, keyword, known_failures=known)
    assert listed.ok
    assert "passed" in {result.outcome for result in listed.results}
    assert cases_of(listed, ops.SparsityOracle) == 0


@pytest.mark.parametrize("op", [ORACLE.inverse(), ORACLE.controlled(((C, 1),))])
def test_a_form_that_is_not_declared_is_expanded(op):
    backend = backend_with(ops.SparsityOracle, no_swap)
    assert_agrees_with_model(backend, START, op)
    with pytest.raises(AssertionError, match="expected"):
        assert_agrees_with_model(backend, START, ORACLE)


def test_their_circuit_still_runs_where_other_ancillas_are_eliminated():
    backend = backend_with(ops.SparsityOracle, columns, max_qubits=8)
    program = ORACLE.inverse(), ORACLE, ORACLE
    assert_agrees_with_model(backend, START, *program)
    simulation = Simulation(backend, START)
    for op in program:
        simulation.apply(op)
    simulation.read()
    assert simulation.folded
    faulty = backend_with(ops.SparsityOracle, no_swap, max_qubits=8)
    with pytest.raises(AssertionError, match="expected"):
        assert_agrees_with_model(faulty, START, *program)
    with pytest.raises(CapacityError, match="the simulator has 8"):
        run(backend_with(ops.SparsityOracle, expansion, max_qubits=8), START, ORACLE)


def test_the_guides_search_passes_and_runs():
    exec(re.findall(r"```python\n(.*?)```", GUIDE, re.S)[1], module := {})
    report = report_on(module["mine"](), "search_xors or finds_the_column")
    assert report.ok
    assert report.implementations(report.backends[0])["BinarySearch"]["scan"] > 0
