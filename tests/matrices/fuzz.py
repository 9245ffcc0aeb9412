"""Fuzzing the text parsers: any input gives a matrix or an `InputError`, and nothing else.

pip install atheris
python -m tests.matrices.fuzz -max_total_time=60
"""

import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["qwref"]):
    from qwref import InputError
    from qwref.matrices.arrays import as_matrix
    from qwref.matrices.formats.ambiguity import resolve
    from qwref.matrices.formats.text.detection import read_text

from . import test_ambiguity, test_market, test_text_forms

SEEDS = [
    *test_text_forms.REAL_FORMS,
    *test_text_forms.COMPLEX_FORMS,
    *test_text_forms.VECTOR_FORMS,
    test_ambiguity.TRIPLETS,
    test_ambiguity.SERIES,
    test_market.CLEAN,
    ",u,v\nu,1,2\nv,3,4\nTotal,4,6\n",
    "id;0;1\n0;1,5;2\n1;3;4 + 2i\n",
    "row,col,re,im\n0,0,1,2\n",
    '[{"row": 1, "col": 1, "x": 2}]',
    '{"0": {"0": 1, "1": 2}}',
]


def try_one(content):
    for variable in "Ab":
        with suppress(InputError), warnings.catch_warnings(action="error"):
            readings = read_text(content.decode(errors="replace"), variable)
            for array in [each.array for each in readings if max(each.array.shape) < 10**4]:
                with suppress(InputError):
                    as_matrix(array)
            resolve(readings)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(SEEDS):
            Path(corpus, str(number)).write_bytes(seed.encode())
        atheris.Setup([*sys.argv, "-max_len=600", "-timeout=10", corpus], try_one)
        atheris.Fuzz()
