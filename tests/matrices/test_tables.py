import numpy as np
import pytest

from qwref import InputError
from qwref.matrices import InputWarning, read_matrix, read_vector

MATRIX = [[1.5, -2], [0, 1250.25]]
VECTOR = [1.5, -2, 0.25]


@pytest.fixture
def saved(tmp_path):
    def saved(text, encoding="utf-8"):
        (path := tmp_path / "table.csv").write_bytes(text.encode(encoding))
        return path

    return saved


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "1.5,-2\n0,1250.25\n",
        "  1.5   -2\r\n\r\n0\t1.25025e3",
        "1.5, -2,\n0, 1250.25,\n,,\n",
        "1,5;-2\n0;1250,25\n",
        "1,5;-2\n0;1.250,25\n",
        "1,5 -2\n0 1250,25\n",
        "1,5\t-2\n0\t1 250,25\n",
        '"1.5","-2"\n"0","1,250.25"\n',
        '"1,5",-2\n0,"1250,25"\n',
        "sep=;\n1.5;-2\n0;1250.25\n",
        "# größe\n% more\n1.5 -2 # first\n0 1250.25\n",
        "Stiffness matrix\n\nx1,x2\n1.5,-2\n0,1250.25\n",
        ",0,1\n0,1.5,-2\n1,0,1250.25\n",
        '"","V1","V2"\n"1",1.5,-2\n"2",0,1250.25\n',
        '"V1" "V2"\n"1" 1.5 -2\n"2" 0 1250.25\n',
        "u,1.5,-2\nv,0,1250.25\n",
        "a,b,note\n1.5,-2,fine\n0,1250.25,fine\n",
        ",,\n,1.5,-2\n,0,1250.25\n",
        "[[1.5, -2],\n [0, 1250.25]]\n",
        "[1.5 -2;\n 0 1250.25];\n",
        "```\n1.5,-2\n0,1250.25\n```\n",
    ],
)
def test_ordinary_tables_give_the_same_matrix(saved, text, encoding):
    assert read_matrix(saved(text, encoding)).toarray().tolist() == MATRIX


@pytest.mark.parametrize(
    "text", ["1+2j,-3j\n4,5-1j", " (1+2j)  (0-3j)\n (4+0j)  (5-1j)", "1 + 2i,-3i\n4,5 - 1i"]
)
def test_complex_entries(saved, text):
    assert read_matrix(saved(text)).toarray().tolist() == [[1 + 2j, -3j], [4, 5 - 1j]]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "1.5\n-2\n0.25\n",
        "1.5 -2 0.25",
        "1.5,-2,0.25\n",
        "right-hand side\n1.5\n-2\n0.25\n",
        '"1,5"\n"-2"\n"0,25"\n',
        ",0\n0,1.5\n1,-2\n2,0.25\n",
        "%%MatrixMarket matrix array real general\n3 1\n1.5\n-2\n0.25\n",
    ],
)
def test_a_vector_is_a_row_or_a_column(saved, text):
    assert read_vector(saved(text)).tolist() == VECTOR


def test_a_column_with_decimal_commas_is_read_with_a_warning(saved):
    with pytest.warns(InputWarning, match="decimal"):
        assert read_vector(saved("1,5\n-2\n0,25\n")).tolist() == VECTOR


def test_an_index_beside_a_vector_is_not_taken_for_its_whole_part(saved):
    with pytest.raises(InputError, match=r"one row or one column.* 3×2"):
        read_vector(saved("0,5\n1,7\n2,1\n"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,2\n3\n", "line 1 has 2 cells.* line 2.* has 1"),
        ("1,2\n,4\n", "Line 2 has an empty cell"),
        ("a,b\n1,\n3,\n", "Line 2 has an empty cell"),
        ("1,x\n3,4\n", "Line 1 holds 'x'"),
        ("x,2\n3,4\n", "Line 1 holds 'x'"),
        ("NaN,NaN\n3,4\n", "Line 1 holds NaN"),
        ("NA,NA\n3,4\n", "Line 1 holds 'NA'"),
        ("1 2\n\n3 inf\n", "Line 3 holds infinity"),
        ("#DIV/0!,2\n3,4\n", "Line 1 holds '#DIV/0!'"),
        ("1,(2)\n3,4\n", r"Line 1 holds '\(2\)'"),
        ("1,250;2\n3;4\n", "line 1.* decimals or thousands"),
        ("a,b\n", "no numbers"),
        ("# nothing\n", "no numbers"),
        ("# name: A\n# type: sparse matrix\n1 1 2\n", "Octave"),
        ("Title KEY\n  4  1  1  2\nRUA   2  2  3  0\n(10I8)\n", r"Harwell-Boeing.*\.mtx"),
    ],
)
def test_a_wrong_table_is_refused_with_its_cause(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_matrix(saved(text))


@pytest.mark.parametrize(
    ("text", "doubt", "shape"),
    [
        ("0,1\n1.5,2\n3,4\n", "header", (3, 2)),
        ("1 1 0.5\n2 1 3\n1 2 3\n2 2 7\n", "row, column", (4, 3)),
        ("Run number 7\n1 2\n3 4\n", "Line 1.* title", (2, 2)),
    ],
)
def test_a_doubtful_table_says_how_it_was_read(saved, text, doubt, shape):
    with pytest.warns(InputWarning, match=doubt):
        assert read_matrix(saved(text)).shape == shape


@pytest.mark.parametrize("delimiter", [" ", ",", ";", "\t"])
@pytest.mark.parametrize("unit", [1, 1 - 2j])
def test_what_numpy_writes_comes_back(tmp_path, delimiter, unit):
    matrix = np.random.default_rng(0).normal(size=(3, 4)) * unit
    np.savetxt(tmp_path / "a.txt.gz", matrix, delimiter=delimiter, header="saved")
    assert (read_matrix(tmp_path / "a.txt.gz").toarray() == matrix).all()
