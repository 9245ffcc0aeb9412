"""What the standard profile covers, found by drawing its cases without running them."""

from functools import cache
from itertools import combinations, product

import pytest
from hypothesis.strategies import SearchStrategy
from qwref.properties.generator.kinds import CIRCUITS, KINDS

from qwref import Capabilities, Program, load_backend, ops
from qwref.sources import SeededSource
from qwref.verification import verify, write_html
from qwref.verification.catalog import all_properties, find_property
from qwref.verification.coverage import FEATURES, CaseCoverage, Coverage
from qwref.verification.declaration import Setting

SPARSE = Setting(load_backend("sparse").capabilities)
NAMES = [kind.__name__ for kind in KINDS]


@cache
def coverage_of(*names, setting=SPARSE):
    coverage = Coverage()
    for draws in (draws for name in names for draws in find_property(name).drawn(setting)):
        source = SeededSource(0)
        for case in (draws.cases(source) for _ in range(draws.count)):
            program, case_coverage = (
                case if isinstance(case, Program) else case.program(),
                CaseCoverage(coverage),
            )
            case_coverage.prepared(program.ket)
            for op in program.ops:
                case_coverage.applied(op)
            case_coverage.count_sizes()
    return coverage


def test_every_op_meets_every_other_and_every_two_features_meet():
    coverage = coverage_of(
        "ops_take_effect_in_order",
        "random_programs_agree_with_model",
        "wide_random_programs_agree_with_model",
        "add_in_place_holds_on_large_states",
        "composites_hold_on_large_states",
    )
    assert set(product(NAMES, NAMES)) <= coverage.sequences
    assert set(combinations(FEATURES, 2)) <= coverage.pairs
    for feature in ("controlled", "control on 0", "several controls", "inside a composite"):
        assert {(name, feature) for name in NAMES} <= coverage.pairs


@pytest.mark.parametrize(
    ("dimension", "past", "name"),
    [
        ("branches", 2**17, "xor_holds_on_large_states"),
        ("controls", 2**6, "xor_obeys_its_controls"),
        ("registers", 2**8, "ops_leave_idle_registers_alone"),
        ("qubits", 2**12, "ops_hold_on_many_qubits"),
        ("mixed qubits", 2**4, "interference_holds_on_wide_registers"),
        ("table words", 2**16, "long_tables_load_every_word"),
        ("ops in a case", 2**12, "long_programs_do_not_drift"),
        ("nesting", 2**4, "a_block_is_its_ops_in_order"),
        ("turns", 2**32, "tiny_rotations_add_up"),
    ],
)
def test_sizes(dimension, past, name):
    assert coverage_of(name, setting=Setting(Capabilities())).sizes[dimension] > past


def test_every_property_draws_and_the_papers_draw_at_least_25():
    for listed in (each for each in all_properties() if not each.prop.needs_matrix):
        if listed.prop.needs or "_on_every_" in listed.prop.name:
            continue  # It does not apply to this backend, or it enumerates its inputs.
        batches = listed.prop.drawn(SPARSE)
        by_hypothesis = isinstance(batches[0].cases, SearchStrategy)
        least = 25 if by_hypothesis and listed.group in ("search", "oracles", "walk") else 1
        assert sum(draws.count for draws in batches) >= least, listed.prop.name


def test_native_circuits_are_drawn_among_other_ops():
    setting = Setting(Capabilities(native=ops.PRIMITIVES | {*CIRCUITS}), "quick")
    coverage = coverage_of(
        "search_obeys_controls_and_follows_its_table",
        "oracles_obey_controls_and_follow_their_tables",
        "walk_circuits_agree_with_model",
        setting=setting,
    )
    assert {(kind.__name__, "controlled") for kind in CIRCUITS} <= coverage.pairs


def test_a_report_shows_what_the_backend_was_sent(tmp_path):
    report = verify("sparse", keyword="swap_obeys", profile="quick", seed=0)
    coverage = report.reach["sparse"]
    assert coverage["ops"] == ["Swap"]
    assert ["Swap", "several controls"] in coverage["pairs"]
    write_html(report, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "several controls" in page
    assert f"{coverage['sizes']['branches']:,}" in page
