"""A cheap sample of the shipped suite's cases."""

from contextlib import suppress
from itertools import islice

import numpy as np
import scipy.sparse as sp

from qwref import UnsupportedError
from qwref.claims import Setting
from qwref.sources import Seeded
from qwref.verification.catalog import all_claims

_MATRIX = sp.csr_array(np.array([[1, 2j], [-2j, 0]]))


def samples(capabilities, without=()):
    """For each property, its first pinned case, and the first that it builds from a seed."""
    setting = Setting(capabilities, "quick", matrix=_MATRIX)
    for claim in (each.claim for each in all_claims() if each.group not in without):
        if not claim.applies(capabilities.gates, ()):
            continue
        with suppress(UnsupportedError):
            yield from ((claim, case) for case in islice(claim.pinned(setting), 1))
            drawn = claim.drawn(setting) if claim.drawn else None
            if isinstance(drawn, list) and callable(drawn[0].cases):
                yield claim, drawn[0].cases(Seeded(len(claim.name)))
