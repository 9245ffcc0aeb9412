"""The three examples, and the schema that their traffic must fit."""

import json
from importlib.resources import files

import pytest
from jsonschema import Draft202012Validator
from qwref.properties.examples.boundaries import boundaries

from qwref import Bool, DirtyAncillaError, Fixed, Int, Ket, Memory, UInt, load_backend, ops, run
from qwref.external import description
from qwref.external.requests import gate_json, op_json
from qwref.gates import Gate
from qwref.processes.command import Command
from qwref.verification import verify

from .conftest import EXAMPLES, compiled, exec_spec, needed

SCHEMA = json.loads((files("qwref.external") / "schema.json").read_text(encoding="utf-8"))
A, B = UInt("a", 2), Int("b", 2)


def validator(name):
    return Draft202012Validator({"$defs": SCHEMA["$defs"], "$ref": f"#/$defs/{name}"})


def sent(value):
    return json.loads(json.dumps(value))


@pytest.fixture
def traffic(monkeypatch):
    pairs, exchange = [], Command.exchange

    def recording(self, request, timeout):
        reply = exchange(self, request, timeout)
        pairs.append((json.loads(request), json.loads(reply)))
        return reply

    monkeypatch.setattr(Command, "exchange", recording)
    return pairs


@pytest.fixture
def node():
    return load_backend(exec_spec(needed("node"), EXAMPLES / "registers.js"))


@pytest.mark.slow
def test_an_example_passes_and_its_traffic_fits_the_schema(example, traffic):
    keyword = "midpoint_agrees or rotate_agrees or a_measurement_projects or test_outcomes"
    report = verify(example, profile="quick", seed=0, keyword=keyword, isolate=False)
    assert not report.failures
    assert sum(result.outcome == "passed" for result in report.results) >= 2
    described = traffic[0][1]["result"]
    assert report.backends[0].versions == {described["name"]: "1.0"}
    assert {request["method"] for request, _ in traffic} == {"describe", *described["methods"]}
    for method in "describe", *described["methods"]:
        pairs = [pair for pair in traffic if pair[0]["method"] == method]
        for request, reply in [pair for pair in pairs if len(str(pair)) < 3000][:12] or pairs[:1]:
            validator("request").validate(request)
            validator("reply").validate(reply)
            if "result" in reply:
                validator(f"{method}_result").validate(reply["result"])


@pytest.mark.slow
def test_a_fault_in_the_c_example_is_traced_to_its_gate(tmp_path):
    source = (EXAMPLES / "statevector.c").read_text(encoding="utf-8")
    spec = compiled(source.replace("cexp(I * angle)", "cexp(-I * angle)"), tmp_path)
    (failure,) = verify(spec, profile="quick", seed=0, keyword="phase_agrees").failures
    assert failure.cause.startswith("The gate phase is wrong")


def test_words_of_64_bits_survive_javascript(node):
    x, address, out = UInt("x", 64), Bool("address"), UInt("out", 64)
    top, word = 2**64 - 1, 2**63 + 1
    ket = Ket([x, address, out], [[top], [1], [0]], [1])
    load = ops.QramLoad(Memory([0, word], 64), address, out, controls=((x, top),))
    after = run(node, ket, load, ops.AddInPlace(-(2**53) - 1, x))
    assert after.branches(ket.registers) == {(top - 2**53 - 1, 1, word): 1}


def test_only_the_states_that_are_out_of_use_are_freed(node, traffic):
    ket = Ket([A], [[1]], [1])
    kept = node.prepare(ket)
    with pytest.raises(DirtyAncillaError, match="a is not 0"):
        node.prepare(ket).apply(ops.Release(A))
    node.prepare(ket)
    assert [request["free"] for request, _ in traffic if "free" in request] == [[], [], [1]]
    assert kept.read().branches() == {(1,): 1}


def test_every_primitive_fits_the_schema():
    Draft202012Validator.check_schema(SCHEMA)
    assert {*SCHEMA["$defs"]["primitive"]["enum"]} == {kind.__name__ for kind in ops.PRIMITIVES}
    check = validator("op").validate
    for kind in ops.PRIMITIVES - {ops.Allocate, ops.Release}:
        for program in [*boundaries(kind)][::7]:
            check(sent(op_json(program.ops[-1])))
    check(sent(op_json(ops.Allocate(Fixed("f", 3, 2)))))


def test_the_form_of_an_op():
    assert sent(op_json(ops.AddInPlace(-3, B, controls=((A, 2),)))) == {
        "kind": "AddInPlace",
        "controls": [[{"type": "UInt", "name": "a", "width": 2}, "2"]],
        "source": "-3",
        "out": {"type": "Int", "name": "b", "width": 2},
        "adjoint": False,
    }


@pytest.mark.parametrize(
    ("gate", "differences"),
    [
        (Gate("x", (0,), ((2, False),)), {"controls": [[2, 0]]}),
        (Gate("U", (0,), (), (1.0, 2.0, 3.0)), {"angles": [1, 2, 3]}),
        (Gate("pauli_rotation", (0,), (), (0.5, "Y")), {"angles": [0.5], "pauli": "Y"}),
        (
            Gate("unitary", (0,), (), ((0, -1j), (1j, 0))),
            {"matrix": [[[0, 0], [0, -1]], [[0, 1], [0, 0]]]},
        ),
        (
            Gate("if", (), ((1, True),), Gate("h", (0,))),
            {
                "targets": [],
                "controls": [[1, 1]],
                "gate": {"kind": "h", "targets": [0], "controls": [], "angles": []},
            },
        ),
    ],
)
def test_the_form_of_a_gate(gate, differences):
    plain = {"kind": gate.kind, "targets": [0], "controls": [], "angles": []}
    assert sent(gate_json(gate)) == plain | differences
    validator("gate").validate(plain | differences)


@pytest.mark.parametrize(("level", "name"), [("gates", "gate"), ("registers", "register")])
def test_the_schema_and_the_reader_know_the_same_description(level, name):
    properties = SCHEMA["$defs"][f"{name}_description"]["properties"]
    assert {*properties} == {*description._REQUIRED, *description.LIMITS[level]}
    assert properties["methods"]["items"]["enum"] == [*description.METHODS[level]]


def test_the_dialogues_in_the_manual_fit_the_schema():
    page = (EXAMPLES.parent / "docs/guides/other-languages.md").read_text(encoding="utf-8")
    lines = [line for line in page.splitlines() if line.startswith(("> {", "< {"))]
    assert lines
    for request, reply in zip(lines[::2], lines[1::2], strict=True):
        validator("request").validate(asked := json.loads(request[2:]))
        validator(f"{asked['method']}_result").validate(json.loads(reply[2:])["result"])
