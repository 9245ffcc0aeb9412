"""A cheap sample of the shipped suite's cases."""

from contextlib import suppress
from itertools import islice

import numpy as np
import scipy.sparse as sp

from qwref import UnsupportedError
from qwref.verification.catalog import all_properties
from qwref.verification.declaration import Setting
from qwref.verification.runner.generation import run_batch

_MATRIX = sp.csr_array(np.array([[1, 2j], [-2j, 0]]))


def samples(capabilities, without=()):
    """For each property, its first explicit example and the first case from its generator."""
    setting = Setting(capabilities, "quick", matrix=_MATRIX)
    for prop in (each.prop for each in all_properties() if each.group not in without):
        if not prop.applies(capabilities.gates, ()):
            continue
        with suppress(UnsupportedError):
            yield from ((prop, case) for case in islice(prop.pinned(setting), 1))
            cases = []
            for batch in prop.batches(setting)[:1]:
                run_batch(batch, lambda case: cases.append(case) or True, 1, len(prop.name))  # noqa: B023
            yield from ((prop, case) for case in cases)
