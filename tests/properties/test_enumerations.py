"""The enumerations hold what the docs say they do, in the cases that a run really generates."""

import math
from itertools import pairwise, product

import pytest
from qwref.properties.generator.gate_enumerations import every_placement, every_short_run
from qwref.properties.generator.kinds import KINDS
from qwref.properties.generator.op_enumerations import sequences_of_kinds

from qwref import Capabilities
from qwref.gates import GateBackend
from qwref.gates.simulator import SparseGates
from qwref.sources import SeededSource
from qwref.verification.declaration import Setting

QUICK = Setting(GateBackend("any", SparseGates, kinds=["s", "u2"]).capabilities, "quick")


def cases_of(generator, setting, scale):
    for number, batch in enumerate(generator(setting)):
        source = SeededSource(number)
        yield from (batch.cases(source) for _ in range(math.ceil(batch.count * scale)))


@pytest.mark.parametrize(("kind", "targets"), [("x", 1), ("swap", 2)])
def test_the_quick_profile_has_every_placement(kind, targets):
    found = {
        (len(case.ket.registers), gate.targets, gate.controls)
        for case in cases_of(every_placement(kind), QUICK, 0.15)
        for gate in case.ops
        if gate.kind == kind
    }
    assert len(found) == sum(
        math.perm(qubits, targets + controls) * 2**controls
        for qubits, controls in product(range(1, 6), range(3))
    )


def test_the_quick_profile_has_every_run_with_nothing_to_fuse_it_with():
    found = set()
    for case in cases_of(every_short_run, QUICK, 0.15):
        assert len(case.ket.registers) == 16
        runs = dict.fromkeys(case.ket.registers, ())
        for gate in case.ops:
            if gate.controls:
                for qubit in gate.footprint.uses:
                    found.add(runs[qubit])
                    runs[qubit] = ()
            else:
                runs[gate.targets[0]] += (gate.kind,)
        found.update(runs.values())
    kinds = ["x", "h", "ry", "s", "u2"]
    assert {run for length in (1, 2, 3) for run in product(kinds, repeat=length)} <= found


def test_a_standard_run_has_every_pair_of_kinds_with_and_without_controls():
    found = {
        pair
        for case in cases_of(sequences_of_kinds(length=2), Setting(Capabilities()), 1)
        for pair in pairwise((type(op), bool(op.controls)) for op in case.ops)
    }
    assert found == set(product(product(KINDS, [False, True]), repeat=2))
