"""Any case of the shipped suite may end up in a script or a known-failures file."""

import numpy as np
import scipy.sparse as sp

from qwref import Capabilities
from qwref.claims import Setting
from qwref.verification.catalog import SUITE, all_claims
from qwref.verification.literals import imports_of, parse, source_of, vocabulary
from qwref.verification.trials.trial import snapshot_of


def test_the_first_case_of_every_property_survives_as_text_and_as_a_pickle():
    setting = Setting(Capabilities(), "quick", matrix=sp.csr_array(np.array([[1, 2j], [-2j, 0]])))
    claims = [listed.claim for listed in all_claims() if listed.claim.pinned is not None]
    assert claims
    types = vocabulary(SUITE)
    for claim in claims:
        case = next(iter(claim.pinned(setting)))
        source, names = source_of(case), {}
        for module, name in imports_of(case):
            assert module.partition(".")[0] == "qwref", claim.name
            exec(f"from {module} import {name}", names)
        # Not repr(case) itself: a complex literal cannot spell the sign of a zero.
        expected = repr(eval(repr(case), names))
        assert repr(eval(source, names)) == repr(parse(source, types)) == expected, claim.name
        assert snapshot_of(case) is not None, claim.name
