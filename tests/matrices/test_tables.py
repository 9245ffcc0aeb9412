import numpy as np
import pytest

from qwref import InputError
from qwref.matrices import InputWarning, read_matrix, read_vector

MATRIX = [[1.5, -2], [0, 1250.25]]
VECTOR = [1.5, -2, 0.25]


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
        "id,u,v\n0,1.5,-2\n1,0,1250.25\n",
        "index,0,1\n7,1.5,-2\n3,0,1250.25\n",
        ",00,11\n00,1.5,-2\n11,0,1250.25\n",
        ",0.5,2.5\n0.5,1.5,-2\n2.5,0,1250.25\n",
        ",u,v\n20,1.5,-2\n10,0,1250.25\n",
        ",|0>,|1>\n|0>,1.5,-2\n|1>,0,1250.25\n",
        ",,u,v\np,q,1.5,-2\np,r,0,1250.25\n",
        "day,u,v\n2024-01-01,1.5,-2\n2024-01-02,0,1250.25\n",
        "i,j\n1.5,-2\n0,1250.25\n",
        "i,1.5,-2\nj,0,1250.25\n",
        "[-],[kg]\n1.5,-2\n0,1250.25\n",
        "|  u  |  v  |\n|----:|----:|\n| 1.5 | -2 |\n| 0 | 1250.25 |\n",
        "1.5\t\t-2\n0\t\t1250.25\n",
        "row,col,value\n0,0,1.5\n0,1,-2\n1,1,1250.25\n",
        "x j i\n1.5 1 1\n-2 2 1\n1250.25 2 2\n",
        '"","i","j","x"\n"1",1,1,1.5\n"2",1,2,-2\n"3",2,2,1250.25\n',
        "```\n1.5,-2\n0,1250.25\n```\n",
    ],
)
def test_ordinary_tables_give_the_same_matrix(saved, text, encoding):
    assert read_matrix(saved(text, encoding)).toarray().tolist() == MATRIX


@pytest.mark.parametrize(
    "text",
    [
        "1+2j,-3j\n4,5-1j",
        " (1+2j)  (0-3j)\n (4+0j)  (5-1j)",
        "1 + 2i,-3i\n4,5 - 1i",
        "1 + 2i -3i\n4 5 - i",
        "1.0 + 2.0im\t-0.0 - 3.0im\n4.0 + 0.0im\t5.0 - 1.0im",
        "1.0f0 + 0.2f1im,-3im\n4,5-im",
        '"1 + 2*I","-3*I"\n4,"5 - I"',
        "1+2,0i;-3i\n4;5-1i",
    ],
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


def test_a_lone_imaginary_unit_is_an_entry(saved):
    assert read_matrix(saved("i,5\n-i,7\n")).toarray().tolist() == [[1j, 5], [-1j, 7]]
    assert read_matrix(saved("0,-i\ni,0\n")).toarray().tolist() == [[0, -1j], [1j, 0]]
    assert read_matrix(saved("i,i\ni,2\n")).toarray().tolist() == [[1j, 1j], [1j, 2]]


def test_spaces_in_a_complex_column_separate_no_cells(saved):
    assert read_vector(saved("2.0 + 1.0im\n-0.0 - 4.5im\n")).tolist() == [2 + 1j, -4.5j]


@pytest.mark.parametrize(
    "text",
    [
        "k,u,v\nu,1.5,-2\nv,0,1250.25\nTotal,1.5,1248.25\n",
        "u,v,Sum\n1.5,-2,-0.5\n0,1250.25,1250.25\n",
        ",u,v,All\nu,1.5,-2,-0.5\nv,0,1250.25,1250.25\nAll,1.5,1248.25,1249.75\n",
        ",u,v\n1,1.5,-2\n2,0,1250.25\nSumme,1.5,1248.25\nMean,0.75,624.125\n",
    ],
)
def test_totals_are_skipped_with_a_warning_unless_they_are_wanted(saved, text):
    with pytest.warns(InputWarning, match="totals .* skipped"):
        assert read_matrix(saved(text)).toarray().tolist() == MATRIX
    assert read_matrix(saved(text), read_as="table").shape != (2, 2)


def test_a_column_with_decimal_commas_is_read_with_a_warning(saved):
    with pytest.warns(InputWarning, match="decimal"):
        assert read_vector(saved("1,5\n-2\n0,25\n")).tolist() == VECTOR


def test_an_index_beside_a_vector_is_not_taken_for_its_whole_part(saved):
    with pytest.raises(InputError, match=r"decimal-commas.* index"):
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
        ("1\t\t\n\t2\t\n\t\t3\n", "Line 1 has an empty cell"),
        ("0 1\n5 6 7\n8 9 1\n", "differ in length"),
        ("   0  ...  99\n0  1  ...  2\n1  3  ...  4\n", "leaves entries out"),
        ("row,col,value\n0,0.5,1\n1,1,2\n", "not whole numbers"),
        ("1/2,1\n1/4,2\n", "Line 1 holds '1/2'"),
    ],
)
def test_a_wrong_table_is_refused_with_its_cause(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_matrix(saved(text))


@pytest.mark.parametrize(
    ("text", "doubt", "shape"),
    [
        ("0,1\n1.5,2\n3,4\n", "header", (3, 2)),
        ("1 1 7 0.5\n1 2 0 -1\n2 1 0 1\n2 2 -5 0\n", "2×2 matrix of row.*triplets", (4, 4)),
        ("[1,5 2;\n3 4,5]", "decimal marks", (2, 2)),
        ("Stiffness matrix\n1 5 0\n2 7 1\n3 4 4\n", "skipped as an index", (3, 2)),
        ("5,1;1,7", "one row with decimal commas", (1, 2)),
        ("[(0, 0, 1.5), (1, 1, 2), (0, 1, 3), (1, 0, 3)]", "--read-as triplets", (4, 3)),
        ("0,1,2\n1,0.5,0.5\n2,1.5,2.0\n", "--read-as header-and-index", (3, 3)),
        ("rhs\nabout 4\n2\n3\n", "Line 2.* title", (2, 1)),
        ("1,7\n2,5\n3,8\n", "--read-as index", (3, 2)),
        ("2 1\n1 3\n\n5 6\n", "after the gap", (3, 2)),
        (",u,v\nv,1,2\nu,3,4\n", "different orders", (2, 2)),
        ("1,2\n3,4\nmeasured in May\n", "line 3.* notes", (2, 2)),
        ("(1,2) (3,4)\n(5,6) (7,8)\n", "one complex number", (2, 2)),
        ("1 0 2\n0 5 1\n7 1 1\n8 6 4\n", "--read-as totals", (4, 3)),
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
