"""A generated matrix in any format is read back correctly, or is reported as ambiguous."""

import gzip
import io
import json
import sys
import warnings

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from qwref import InputError
from qwref.matrices import read_matrix, read_vector
from qwref.matrices.writer import VECTOR_FORMATS, write_vector

pd = pytest.importorskip("pandas")

WHOLE = st.integers(-2, 4)
REAL = WHOLE.map(float) | st.floats(-1e30, 1e30)
SHAPES = array_shapes(min_dims=2, max_dims=2, max_side=5)
MATRICES = st.one_of(
    arrays(int, SHAPES, elements=WHOLE),
    arrays(float, SHAPES, elements=REAL),
    arrays(complex, SHAPES, elements=st.builds(complex, REAL, REAL)),
)


def written(write):
    write(stream := io.BytesIO())
    return stream.getvalue().decode()


def spelled(matrix, between, after, unit="i", plus="+", minus="-"):
    def entry(z):
        imaginary = f"{minus if z.imag < 0 else plus}{abs(z.imag)!r}{unit}"
        return repr(z.real) + imaginary * isinstance(z, complex)

    return after.join(between.join(map(entry, row)) for row in matrix.tolist())


def triplets(matrix, first):
    return "".join(f"{j + first},{k + first},{x}\n" for (j, k), x in np.ndenumerate(matrix))


def printed(show):
    def write(matrix):
        with np.printoptions(floatmode="unique", threshold=sys.maxsize):
            return show(matrix)

    return write


def named(matrix):
    return pd.DataFrame(matrix).add_prefix("x")


# Each format with the `read_as` value that reads it back, or None if it is unambiguous.
FORMS = {
    "savetxt": (lambda a: written(lambda s: np.savetxt(s, a)), "table"),
    "Julia's writedlm": (lambda a: spelled(a, "\t", "\n", "im", " + ", " - "), "table"),
    "decimal commas": (lambda a: spelled(a, ";", ";\n").replace(".", ",") + ";", "table"),
    "to_csv": (lambda a: pd.DataFrame(a).to_csv(), "table"),
    "to_csv, named": (lambda a: named(a).to_csv(sep=";"), "table"),
    "to_csv, no index": (lambda a: pd.DataFrame(a).to_csv(index=False), "header"),
    "to_csv, no header": (lambda a: pd.DataFrame(a).to_csv(header=False), "index"),
    "triplets from 0": (lambda a: "row,col,value\n" + triplets(a, 0), None),
    "triplets from 1": (lambda a: "i,j,x\n" + triplets(a, 1), None),
    "Matrix Market": (lambda a: written(lambda s: scipy.io.mmwrite(s, sp.coo_array(a))), None),
    "Python": (lambda a: repr(a.tolist()), None),
    "NumPy's print": (printed(str), None),
    "NumPy's repr": (printed(repr), None),
    "JSON": (lambda a: json.dumps({"A": a.tolist()}, indent=1, default=str), None),
    "MATLAB": (lambda a: "A = [{}];".format(spelled(a, " ", ";\n")), None),
    "Mathematica": (
        lambda a: "{{" + spelled(a, ", ", "},\n{", " I", " + ", " - ").replace("e", "*^") + "}}",
        None,
    ),
}


@settings(max_examples=120)
@given(
    matrix=MATRICES,
    form=st.sampled_from(list(FORMS)),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    pack=st.sampled_from([bytes, gzip.compress]),
)
def test_a_matrix_comes_back(tmp_path, matrix, form, encoding, end, pack):
    write, reading = FORMS[form]
    text = write(matrix).replace("\r\n", "\n").replace("\n", end)
    (path := tmp_path / "matrix").write_bytes(pack(text.encode(encoding)))
    with warnings.catch_warnings(action="ignore"):
        assert np.array_equal(read_matrix(path, read_as=reading).toarray(), matrix)
    if reading in ("header", "index") and (matrix.dtype == int or min(matrix.shape) < 3):
        return  # Such labels cannot be told from entries.
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always")
        try:
            same = np.array_equal(read_matrix(path).toarray(), matrix)
        except InputError as error:
            same, doubts = False, [error]
    assert same or any(f"--read-as {reading}" in str(each) for each in doubts)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("vector", [[0, 0.1, -1e-300], [0, 1 / 3 - 2j], [7.0]])
@pytest.mark.parametrize("suffix", VECTOR_FORMATS.split(", "))
def test_a_vector_is_saved_as_its_name_says(tmp_path, suffix, vector):
    write_vector(path := str(tmp_path / f"x{suffix}"), np.array(vector))
    loaders = {
        ".npy": np.load,
        ".npz": lambda path: np.load(path)["x"],
        ".mat": lambda path: scipy.io.loadmat(path)["x"],
        ".mtx": scipy.io.mmread,
        ".json": lambda _: list(map(complex, json.loads((tmp_path / "x.json").read_text()))),
    }
    load = loaders.get(suffix, lambda path: np.loadtxt(path, complex))
    assert np.ravel(load(path)).tolist() == vector
    if suffix != ".mat":  # That takes a process.
        assert read_vector(path).tolist() == vector


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("write", [str, pd.DataFrame.to_json, lambda f: f.to_json(orient="split")])
@pytest.mark.parametrize("label", [pd.DataFrame, named, lambda a: named(a).rename_axis("id")])
def test_what_pandas_shows_comes_back(saved, write, label):
    matrix = [[1.5, 0.0], [-2.0, 4.0], [7.0, 0.25], [3.0, 1.0]]
    assert read_matrix(saved(write(label(matrix)))).toarray().tolist() == matrix
