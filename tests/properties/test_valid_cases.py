"""The seeded generator makes only valid cases, whatever the seed and the declared capabilities."""

import math
import random
from contextlib import suppress

import pytest
from qwref.properties.cases import histories as events
from qwref.properties.cases.large import LargeState
from qwref.properties.generator.kinds import KINDS

from qwref import Capabilities, Ket, Op, Program, Register, UnsupportedError, ops
from qwref.gates import KINDS as GATE_KINDS
from qwref.gates import GateBackend, QasmBackend
from qwref.gates.simulator import SparseGates
from qwref.sources import SeededSource
from qwref.verification.catalog import all_properties, find_property
from qwref.verification.declaration import Setting
from qwref.verification.runner.generation import is_hypothesis

COMPOSITES = [kind for kind in ops.OP_TYPES.values() if issubclass(kind, ops.Composite)]
LIMITS = {
    "max_qubits": [1, 2, 3, 5, 8, 12, 20, 64],
    "max_prepared_qubits": [1, 2, 4, 8, 20],
    "max_width": [1, 2, 3, 8, 32],
    "max_branches": [1, 2, 8, 64, 1024],
    "max_states": [1, 2],
}


def random_capabilities(rng):
    limits = {name: rng.choice(values) for name, values in LIMITS.items() if rng.random() < 0.2}
    if rng.random() < 0.2:
        kinds = rng.sample(sorted(GATE_KINDS), rng.choice([0, 3, 12]))
        sizes = {name: limits[name] for name in limits.keys() & {"max_qubits", "max_branches"}}
        kind, simulator = rng.choice([(GateBackend, SparseGates), (QasmBackend, print)])
        return kind("any", simulator, kinds=kinds, **sizes).capabilities
    share = rng.random()
    native = ops.PRIMITIVES | {kind for kind in COMPOSITES if rng.random() < share}
    missing = rng.sample(KINDS, rng.choice([0, 0, 0, 1, 6]))
    return Capabilities(native=native - {*missing}, **limits)


def live_after(op, live):
    """Take the op apart down to the generic parts, which checks each against the live registers."""
    assert op.footprint.uses <= live, op
    if isinstance(op, ops.Repeat):
        assert live_after(op.op.controlled(op.controls), live) == live
    elif isinstance(op, ops.Composite):
        for part in op.decompose():
            live = live_after(part, live)
    elif isinstance(op, ops.Allocate):
        assert op.register.name not in {register.name for register in live}, op
        return live | {op.register}
    elif isinstance(op, ops.Release):
        return live - {op.register}
    return live


def check_steps(ket, steps):
    live, valid = frozenset(ket.registers), set()
    for step in steps:
        if isinstance(step, Register):
            assert step in live
        elif (step, live) not in valid or not step.footprint.balanced:
            valid.add((step, live))
            live = live_after(step, live)


def check_history(history):
    live, prepared = {}, {}
    for event in history:
        match event:
            case events.Prepare(state):
                live[state] = prepared[state] = frozenset(event.written_out.registers)
            case events.PrepareAgain(state, of) | events.Fork(state, of):
                source = live if isinstance(event, events.Fork) else prepared
                live[state] = prepared[state] = source[of]
            case events.Apply(state, op):
                live[state] = live_after(op, live[state])
            case events.ReadAfter(state, op):
                live_after(op, live[state])
            case events.Measure(state, register):
                assert register in live[state]


def check(case):
    match case:
        case Program():
            check_steps(case.ket, case.ops)
        case LargeState():
            check_steps(case.ket(), case.ops)
        case (events.Prepare(), *_):
            check_history(case)
        case (Ket() as ket, (Op() | Register(), *_) as steps, *_):
            check_steps(ket, steps)
        case tuple():
            for part in case:
                check(part)


def generate(prop, setting, share):
    """Check a share of each seeded batch, with the seeds of a real run. Returns how many cases."""
    made = 0
    with suppress(UnsupportedError):
        for number, batch in enumerate(prop.batches(setting)):
            source = SeededSource(int.from_bytes(f"{setting.seed} 0 {prop.name} {number}".encode()))
            for _ in range(0 if is_hypothesis(batch) else math.ceil(batch.count * share)):
                check(batch.cases(source))
                made += 1
    return made


def generate_all(seed, *, share, properties=None):
    rng = random.Random(seed)
    setting = Setting(random_capabilities(rng), rng.choice(["quick", "standard"]), seed)
    listed = [each.prop for each in all_properties() if not each.prop.needs_matrix]
    applying = [prop for prop in listed if prop.applies(setting.capabilities.gates, ())]
    chosen = rng.sample(applying, properties or len(applying))
    return sum(generate(prop, setting, share) for prop in chosen)


@pytest.mark.parametrize("seed", range(4))
def test_a_few_cases_of_a_few_properties(seed):
    assert generate_all(seed, share=0.02, properties=10)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 140))
def test_a_share_of_every_batch(seed):
    assert generate_all(seed, share=0.1)


def test_a_repeat_is_not_controlled_by_a_register_of_a_circuit_inside_it():
    native = {ops.BinarySearch, ops.Block, ops.ElementOracle, ops.Repeat, ops.StatePreparation}
    setting = Setting(Capabilities(native=ops.PRIMITIVES | native), seed=7)
    assert generate(find_property("near_twin_composites_are_told_apart"), setting, 1) == 70
