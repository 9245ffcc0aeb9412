import gzip

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from qwref import InputError
from qwref.matrices import InputWarning, read_matrix

BANNER = "%%MatrixMarket matrix coordinate real general\n"
CLEAN = BANNER + "2 3 3\n1 1 -0.5\n2 1 4\n2 3 1.25\n"
MATRIX = [[-0.5, 0, 0], [4, 0, 1.25]]


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "matrix.mtx"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_matrix(path).toarray().tolist()

    return read


SAME = {
    "clean": CLEAN,
    "space and no newline at the end": CLEAN.rstrip() + " ",
    "Fortran exponents": CLEAN.replace("1.25", "0.125D+01").replace(" 4\n", " 40.d-1\n"),
    "an exponent without a letter": CLEAN.replace("1.25", "0.125+001"),
    "decimal commas": CLEAN.replace(".", ","),
    "plus signs": CLEAN.replace("2 1 4", "+2 +1 +4"),
    "a typeset minus": CLEAN.replace("-", "−"),
    "upper case": CLEAN.upper(),
    "one percent sign": CLEAN[1:],
    "comments everywhere": CLEAN.replace("\n", "\n\n% note\n") + "% end",
    "comments after entries": CLEAN.replace(" 4\n", " 4 % four\n"),
    "tabs": CLEAN.replace(" ", "\t"),
    "indices written as reals": CLEAN.replace("2 1 4", "2.0 1.0e0 4"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "a byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "a code page": (CLEAN + "% Müller\n").encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", SAME)
def test_ordinary_forms_give_the_same_matrix(read, form):
    assert read(SAME[form]) == MATRIX


def with_banner(words, body):
    return f"%%MatrixMarket matrix {words}\n{body}"


REFUSED = [
    (CLEAN.replace("real", "pattern"), "Line 3 .* pattern"),
    (CLEAN.replace("1.25", "1.25 2"), "Line 5 .* real"),
    (CLEAN.replace("1.25", "1+2j"), "Line 5 .* complex"),
    (CLEAN.replace("real", "complex"), "Line 3 .* IMAGINARY"),
    (CLEAN.replace("2 1 4", "2 1"), "Line 4"),
    (CLEAN.replace("1 1 -", "0 0 -"), "Line 3 .* start at 1"),
    (CLEAN.replace("2 1 4", "3 1 4"), r"Line 4 .* \(3, 1\)"),
    (CLEAN.replace("2 1 4", "1.5 1 4"), "Line 4 .* whole numbers"),
    (CLEAN.replace("2 3 3", "2 3 4"), "declares 4 entries.* holds 3"),
    (CLEAN.replace("2 3 3", "2 3 2"), "declares 2 entries.* holds 3"),
    (CLEAN.replace("2 3 3", "2 3 99999999999999"), "declares 99999999999999 entries"),
    (CLEAN.replace("2 3 3", "2000000000000 3 3"), "Line 2.* too large"),
    (CLEAN.replace("2 3 3", "2 3"), "Line 2 must give the size"),
    (CLEAN.replace("1.25", "nan"), "Line 5 holds NaN"),
    (CLEAN.replace("1.25", "-Inf"), "Line 5 holds infinity"),
    (CLEAN.replace("1.25", "1e999"), "Line 5 holds infinity"),
    (CLEAN.replace("1.25", "1.2x5"), "Line 5 .* not a number"),
    (CLEAN.replace("1.25", "1_25"), "Line 5 .* not a number"),
    (CLEAN.replace("1.25", "1,25"), "Line 3 .* point .* line 5 .* comma"),
    (BANNER + "1 1 1\n1 1 1,250\n", "line 3.* decimals or thousands"),
    (CLEAN.replace("general", "symmetric"), "Line 2 .* square"),
    (CLEAN.replace("general", "generic"), "line 1 says 'generic'"),
    (CLEAN.removeprefix(BANNER), "Line 1 must be a Matrix Market banner"),
    (BANNER, "empty"),
    (BANNER + "0 0 0\n", "Line 2.* empty"),
    ("", "empty"),
    (with_banner("array real general", "900000 900000\n1\n"), "810000000000 entries.* holds 1"),
    (with_banner("coordinate real symmetric", "2 2 2\n2 1 3\n1 2 3\n"), "Line 4 .* one triangle"),
    (with_banner("coordinate real skew-symmetric", "2 2 1\n1 1 3\n"), "Line 3 .* diagonal"),
    (with_banner("coordinate complex hermitian", "2 2 1\n1 1 3 1\n"), "Line 3 .* diagonal"),
    (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "cut short"),
]


@pytest.mark.parametrize(("content", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_a_wrong_file_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(InputError, match=f"matrix.mtx: .*{cause}"):
        read(content)


def test_fractions_under_an_integer_banner_are_kept_with_a_warning(read):
    with pytest.warns(InputWarning, match="line 3"):
        assert read(CLEAN.replace("real", "integer")) == MATRIX


def test_repeated_values_add_up_but_a_pattern_counts_once(read):
    with pytest.warns(InputWarning, match="Line 4 repeats"):
        assert read(BANNER + "1 1 2\n1 1 2\n1 1 3\n") == [[5]]
    with pytest.warns(InputWarning, match="Line 4 repeats"):
        assert read(with_banner("coordinate pattern general", "1 1 2\n1 1\n1 1\n")) == [[1]]


def test_either_triangle_may_be_given(read):
    text = with_banner("coordinate complex hermitian", "2 2 1\n1 2 3 4\n")
    assert read(text) == [[0, 3 + 4j], [3 - 4j, 0]]


def test_a_pattern_holds_ones(read):
    assert read(with_banner("coordinate pattern symmetric", "2 2 1\n2 1\n")) == [[0, 1], [1, 0]]


@pytest.mark.parametrize("layout", [np.asarray, sp.coo_array])
@pytest.mark.parametrize("unit", [1, 0.3, 0.3 + 2j])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"])
def test_what_scipy_writes_comes_back(tmp_path, layout, unit, symmetry):
    square = np.arange(16).reshape(4, 4) ** 2 * unit
    matrix = {
        "general": square[:3],
        "symmetric": square + square.T,
        "skew-symmetric": square - square.T,
        "hermitian": square + square.conj().T,
    }[symmetry]
    scipy.io.mmwrite(tmp_path / "a.mtx", layout(matrix), symmetry=symmetry, precision=17)
    assert (read_matrix(tmp_path / "a.mtx").toarray() == matrix).all()
