"""Any case of the shipped suite may end up in a script or a known-failures file."""

from qwref.gates import KINDS, QasmBackend
from qwref.verification.catalog import SUITE, all_properties
from qwref.verification.literals import imports_of, parse, source_of, vocabulary
from qwref.verification.runner.verdict import snapshot_of

from .sampling import samples


def test_a_case_of_every_property_survives_as_text_and_as_a_pickle():
    limits = QasmBackend("any", print, kinds=KINDS, max_branches=256).capabilities
    types, cases = vocabulary(SUITE), list(samples(limits))
    applicable = [each for each in all_properties() if each.prop.applies(limits.gates, ())]
    assert len({prop.name for prop, _ in cases}) == len(applicable)
    for prop, case in cases:
        source, names = source_of(case), {}
        for module, name in imports_of(case):
            assert module.partition(".")[0] == "qwref", prop.name
            exec(f"from {module} import {name}", names)
        # Not repr(case) itself: a complex literal cannot spell the sign of a zero.
        expected = repr(eval(repr(case), names))
        assert repr(eval(source, names)) == repr(parse(source, types)) == expected, prop.name
        assert snapshot_of(case) is not None, prop.name
