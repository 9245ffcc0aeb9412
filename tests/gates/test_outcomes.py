"""Gate simulators that give outcomes, take only some gates, or compile circuits."""

import math
from dataclasses import replace

import numpy as np
import pytest

import qwref
from qwref import BackendError, Discrepancy, InputError, Ket, UInt, ops
from qwref.gates import KINDS, Compiled, CompilerBackend, Experiment, Gate, GateBackend, QasmBackend
from qwref.reference.outcomes.comparison import check_experiment
from qwref.verification import write_suggestions
from qwref.verification.catalog import all_properties
from qwref.verification.declaration import Setting
from qwref.verification.engine.jobs import provided_by
from qwref.verification.known_failures.scopes import read_scope
from qwref.verification.runner.backend_loader import load_subject
from qwref.verification.runner.property_run import run_property

from ..faults import outcomes as faults
from .samplers import CLIFFORD, OWN, Chp, Everything, Trajectories, only
from .statevector import Reader, Statevector
from .test_gate_backend import documented_code, verdict

BELL = (Gate("h", (0,)), Gate("cx", (0, 1)))
ASKED = {
    "sample": Experiment(2, BELL, "sample", (0, 1), shots=10),
    "probabilities": Experiment(2, BELL, "probabilities", (1, 0)),
    "expectation": Experiment(2, BELL, "expectation", terms=((1.0, "XX"),)),
    "run": Experiment(2, BELL),
}


def returning(method, value, **limits):
    simulator = type("Fixed", (), {method: lambda self, *arguments: value})
    return GateBackend("fixed", simulator, kinds=["cx"], **limits).capabilities


def properties_of(backend, groups):
    has = provided_by(load_subject(backend)[1].capabilities)
    return [e.prop for e in all_properties() if e.group in groups and e.prop.applies(*has)]


def outcomes_on(backend, props, seed=0):
    setting = Setting(backend.capabilities, "quick", seed)
    found = {prop.name: run_property(prop, backend, setting, shrink=False) for prop in props}
    return {name: each.message for name, each in found.items() if each.outcome != "passed"}


@pytest.mark.parametrize(
    ("method", "value", "said"),
    [
        ("sample", {0: 4, 3: 5}, "counts that add up to 9, for 10 shots"),
        ("sample", {"00": 5, "11": 5}, "the outcome '00', not an integer"),
        ("sample", {0: 5, 4: 5}, "the outcome 4, which 2 qubits cannot hold"),
        ("sample", {0: 0.5, 3: 0.5}, "the count 0.5, not a whole number"),
        ("sample", {0: 11, 3: -1}, "the count -1"),
        ("sample", {0: math.nan}, "the count nan"),
        ("sample", [0, 3] * 5, "not a mapping from outcomes to counts"),
        ("probabilities", [0.5, 0.5], r"the shape \(2,\), not \(4,\)"),
        ("probabilities", np.eye(2) / 2, r"the shape \(2, 2\)"),
        ("probabilities", [0.5, 0, math.nan, 0.5], "NaN at index 2"),
        ("probabilities", [0.5, 0, 0, 0.5j], "the complex number"),
        ("probabilities", [0.7, 0, 0, 0.7], "add up to 1.4"),
        ("probabilities", {0: 0.5, 3: 0.5}, "not an array of numbers"),
        ("expectation", math.nan, "NaN"),
        ("expectation", -math.inf, "an infinite value"),
        ("expectation", 1 + 0.1j, "the complex number"),
        ("expectation", np.ones(1), "not one number"),
        ("expectation", "1", "not one number"),
        ("expectation", None, "None, not one number"),
        ("run", [1, 0], r"its shape is \(2,\)"),
    ],
)
def test_a_malformed_result_gets_a_message_that_says_so(method, value, said):
    with pytest.raises(Discrepancy, match=f"(?s)`{method}` returns a malformed result.*{said}"):
        check_experiment(returning(method, value), ASKED[method])


def test_one_impossible_outcome_fails_unless_the_sampler_is_declared_approximate():
    counts = {0: 4, np.int64(3): np.int64(5), 1: 1.0}
    with pytest.raises(Discrepancy, match="0b01: expected probability 0, got 1 of 10 shots"):
        check_experiment(returning("sample", counts), ASKED["sample"])
    check_experiment(returning("sample", counts, sampling_error=0.05), ASKED["sample"])
    with pytest.raises(Discrepancy, match="expected probability 0, got 500"):
        check_experiment(
            returning("sample", {0: 500, 1: 500}, sampling_error=0.05),
            replace(ASKED["sample"], shots=1000),
        )


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"basis": ["h", "cnot"]}, "no gate kind 'cnot'"),
        ({"basis": []}, "at least one unitary gate"),
        ({"basis": ["h"], "max_controls": 1}, "no further controls"),
        ({"kinds": ["if"]}, "declare that too"),
        ({"max_controls": -1}, "`max_controls` must be at least 0"),
        ({"sampling_error": math.nan}, "`sampling_error` must be"),
        ({"own_gates": ["iswap"]}, "maps names to matrices"),
        ({"own_gates": {"cx": np.eye(4)}}, "no kind has"),
        ({"own_gates": {"g": np.eye(3)}}, "power of two"),
        ({"own_gates": {"g": np.ones((2, 2))}}, "not unitary"),
        ({"own_gates": {"g": lambda angle: 1 / 0}}, "raised ZeroDivisionError"),
    ],
)
def test_a_wrong_declaration_is_refused(options, said):
    with pytest.raises(InputError, match=said):
        GateBackend("any", Statevector, **options)


def test_a_sample_method_with_other_parameters_is_left_alone_and_named():
    class Older(Statevector):
        def sample(self, shots):
            raise AssertionError

    interface = load_subject(GateBackend("older", Older))[1].capabilities["gate_interface"]
    assert (interface["methods"], interface["ignored_methods"]) == (["run"], ["sample"])
    with pytest.raises(BackendError, match=r"`sample\(qubits, gates, shots, seed\)`"):
        GateBackend("older", only(Older(), "sample"))


def recording(seen):
    class Recording(Trajectories):
        def branches(self, qubits, gates):
            seen.extend(gates)
            return super().branches(qubits, gates)

    return Recording()


def test_an_earlier_simulator_is_sent_no_new_kind_and_gets_no_new_property():
    seen = []
    backend = GateBackend("earlier", only(recording(seen), "run"), kinds=KINDS, max_qubits=6)
    props = properties_of(backend, ["gates", "outcomes"])
    assert len(props) == len(KINDS) + 3
    assert outcomes_on(backend, props[-3:-1]) == {}
    assert {gate.kind for gate in seen} <= KINDS


@pytest.mark.parametrize("methods", [["run"], ["sample"], ["probabilities", "expectation"]])
def test_a_simulator_with_a_basis_is_sent_only_those_gates(methods):
    seen, basis = [], {"h", "s", "cx"}
    backend = Everything(*methods, simulator=recording(seen), basis=basis, max_qubits=7)
    props = [p for p in properties_of(backend, ["gates", "outcomes"]) if "_show_" not in p.name]
    assert outcomes_on(backend, props) == {}
    assert {(gate.kind, gate.controls) for gate in seen} == {(kind, ()) for kind in basis}


@pytest.mark.parametrize("limits", [{"max_controls": 1}, {"basis": ("rz", "sx", "cz")}])
@pytest.mark.parametrize("methods", [["run"], ["run", "run_from"]])
def test_ops_are_rewritten_within_the_limits_and_keep_their_global_phase(limits, methods):
    class Limited(Trajectories):
        def run_from(self, start, qubits, gates):
            return self.evolve(start.reshape((2,) * qubits), gates)

        def apply(self, state, gate):
            assert [value for _, value in gate.controls] in ([], [True])
            super().apply(state, gate)

    a, b = UInt("a", 2), UInt("b", 2)
    backend = GateBackend("limited", only(Limited(), *methods), max_qubits=8, **limits)
    state = qwref.Simulation(backend, Ket([a, b], [[1, 2], [3, 0]], [0.6, 0.8]))
    for _ in range(2):
        state.apply(ops.AddInPlace(a, b))
        state.apply(ops.Phase(0.125))
        state.apply(ops.Phase(0.25, controls=((a, 2),)))
        ket = state.read()
    found = {branch: a for branch, a in ket.branches([a, b]).items() if abs(a) > 1e-12}
    assert found == pytest.approx({(1, 1): 0.6j, (2, 0): -0.8j})


@pytest.mark.slow
@pytest.mark.parametrize(
    "backend",
    [
        Everything(max_qubits=8),
        Everything("sample", max_controls=2, max_qubits=8),
        Everything("probabilities", max_qubits=8),
        GateBackend("stabilizer", Chp, basis=CLIFFORD),
        CompilerBackend("same", lambda _, gates: gates, kinds=[*KINDS, "unitary"], own_gates=OWN),
    ],
    ids=["everything", "samples", "probabilities", "stabilizer", "compiler"],
)
def test_a_sound_simulator_passes(backend):
    found = outcomes_on(backend, properties_of(backend, ["gates", "outcomes"]))
    assert [name for name, why in found.items() if "cannot write" not in why] == []


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, 100, 25))
def test_sound_samplers_pass_on_a_hundred_seeds(first):
    samplers = (
        Everything("sample", max_qubits=8),
        GateBackend("chp", Chp, basis=CLIFFORD, max_qubits=40),
    )
    for backend in samplers:
        props = [p for p in properties_of(backend, ["outcomes"]) if "_show_" not in p.name]
        for seed in range(first, first + 25):
            assert outcomes_on(backend, [props[seed % len(props)]], seed) == {}


def test_a_sampler_reports_its_sensitivity_and_what_it_could_not_check():
    report = qwref.verify(
        Everything("sample", max_qubits=5), profile="quick", seed=0, keyword="bias or add_agrees"
    )
    bias, add = report.results
    assert (bias.outcome, add.outcome, add.skipped) == ("passed", "unsupported", 0)
    assert "has no `run`" in add.message
    assert "would show a bias of 0.019 in a probability" in report.conclusion()


@pytest.mark.parametrize(
    ("fault", "keyword", "most_gates", "said"),
    [
        (faults.RepeatedTermsOverwrite, "expectation_values_of_gate", 1, "the sum: expected"),
        (faults.AnyConditionIsEnough, "if_follows", 5, "Gate('if'"),
        (faults.ControlledPhasesLost, "samples_show_the_block", 8, "Gate('phase'"),
        (faults.OwnGateSortsItsQubits, "own_gates", 2, "Gate('givens'"),
    ],
)
def test_a_failure_is_shrunk_and_can_be_listed(fault, keyword, most_gates, said, tmp_path):
    options = {"profile": "standard", "seed": 0, "keyword": keyword}
    report = qwref.verify(fault(), **options)
    [failure] = report.failures
    assert said in failure.message
    assert failure.message.count("\napply") <= most_gates
    with pytest.raises(Discrepancy):
        exec(failure.repro, {})
    write_suggestions(report, known := tmp_path / "known.toml")
    again = qwref.verify(fault(), known_failures=known, **{**options, "profile": "quick"})
    assert again.results[-1].outcome == "known-failure"


def test_a_known_failure_of_one_method_leaves_the_others_checked(tmp_path):
    witness = Experiment(1, (Gate("sx", (0,)),), "expectation", terms=((1.0, "Y"),))
    (known := tmp_path / "known.toml").write_text(
        'version = 1\n[[failure]]\nreason = "Y."\nscope.method = "expectation"\n'
        'witness.property = "expectation_values_of_gate_sequences_are_right"\n'
        f"witness.case = {repr(witness)!r}\n"
    )
    options = {"profile": "quick", "seed": 0, "keyword": "of_gate_sequences"}
    report = qwref.verify(faults.YHasTheWrongSign(), known_failures=known, **options)
    assert [each.outcome for each in report.results] == ["passed"] * 2 + ["known-failure"] * 2


def test_a_compiler_may_move_qubits_and_borrow_others():
    class Right(faults.SwapsComposedInTheWrongOrder):
        def reported(self, places):
            return places

    def through_an_ancilla(qubits, gates):
        moves = [Gate("swap", (0, qubits))]
        return Compiled([*gates, *moves], range(qubits), [qubits, *range(1, qubits)])

    for backend in Right(), CompilerBackend("moving", through_an_ancilla):
        assert verdict(backend, "gate_sequences_agree_with_model").outcome == "passed"


@pytest.mark.parametrize(
    ("compile", "said"),
    [
        (lambda n, gates: None, "A NoneType is not a circuit|cannot be run"),
        (lambda n, gates: Compiled(gates, [0, 0], [0, 1]), "2 different qubits"),
        (lambda n, gates: [*gates, Gate("h", (n,))], "expected 0.707107, got 0.5"),
        (lambda n, gates: [*gates, Gate("phase", angle=1.0)], "a wrong state"),
    ],
)
def test_a_compilers_wrong_result_is_named(compile, said):
    capabilities = CompilerBackend("wrong", compile, kinds=["cx"]).capabilities
    with pytest.raises((Discrepancy, qwref.QwrefError), match=said):
        check_experiment(capabilities, ASKED["run"])


def test_a_reader_of_openqasm_may_have_its_own_names_and_no_include():
    def run(text):
        assert "stdgates" not in text
        assert " cx " not in text.replace("\n", " ")
        return Reader()(text.replace("3.0;", '3.0;\ninclude "stdgates.inc";').replace("cnot", "cx"))

    backend = QasmBackend(
        "own", run, names={"cx": "cnot"}, include=False, kinds=["cx"], max_qubits=6
    )
    for name in "gate_cx_has_its_matrix", "qasm_definitions_keep_their_meaning":
        assert verdict(backend, name).outcome == "passed"


def test_the_sampler_in_the_docs_plugs_in():
    names = {}
    exec(documented_code()[0], names)
    [code] = [each for each in documented_code("guides/outcomes") if "def sample" in each]
    exec(code.replace("from mine import Statevector", ""), names)
    assert verdict(names["Mine"](), "samples_of_gate_sequences_are_right").outcome == "passed"


@pytest.mark.parametrize(
    ("conditions", "covered"),
    [
        ({"paulis": "*I*"}, True),
        ({"paulis": ["Z*", "XY"]}, False),
        ({"kind": "pauli_rotation", "targets": 2, "unused": 1, "idle": 3}, True),
        ({"kind": "pauli_rotation", "targets": [3, 9]}, False),
        ({"unused": [2, 9]}, False),
        ({"own_gate": "iswap"}, True),
        ({"own_gate": "fsim", "kind": "reset"}, False),
        ({"kind": "if", "open_controls": 1}, True),
    ],
)
def test_a_known_failure_can_name_the_further_gates(conditions, covered):
    conditioned = Gate("if", (), ((0, False),), Gate("iswap", (2, 3), (), ()))
    gates = [Gate("pauli_rotation", (0, 1), (), (0.5, "XI")), Gate("measure", (0,)), conditioned]
    assert read_scope({"gate": conditions}, []).covers_circuit(5, gates, "sample") == covered
