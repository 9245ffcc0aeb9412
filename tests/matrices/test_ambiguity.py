"""Files with more than one reading."""

import numpy as np
import pytest

from qwref import InputError
from qwref.matrices import InputWarning, read_matrix, read_vector
from qwref.solver import solve, walk

pytestmark = pytest.mark.filterwarnings("error")

A = [[3, 0, -0.5], [0, 2, 0], [1, 0, 4]]
TRIPLETS = "1 1 3\n3 1 1\n2 2 2\n1 3 -0.5\n3 3 4\n"
SERIES = "0\n2.5\n-1.0\n3.0\n"


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        (TRIPLETS, "triplets"),
        (TRIPLETS + "3 3 0\n", "triplets"),
        ("3 3 5\n" + TRIPLETS, "triplets"),
        ("0,0,3\n2,0,1\n1,1,2\n0,2,-0.5\n2,2,4\n", "triplets"),
        ("1 1 3 0\n3 1 1 0\n2 2 2 0\n1 3 -0.5 0\n3 3 4 0\n", "triplets"),
        ("0,3.0,0.0,-0.5\n1,0.0,2.0,0.0\n2,1.0,0.0,4.0\n", "index"),
        ("1\t3\t0\t-0.5\n2\t0\t2\t0\n3\t1\t0\t4\n", "index"),
        ("00,3,0,-0.5\n01,0,2,0\n10,1,0,4\n", "index"),
        ("year,u,v,w\n1990,3.0,0.0,-0.5\n2000,0.0,2.0,0.0\n2010,1.0,0.0,4.0\n", "index"),
        ("0,1,2\n3.0,0.0,-0.5\n0.0,2.0,0.0\n1.0,0.0,4.0\n", "header"),
        (",5,6,7\n10,3,0,-0.5\n20,0,2,0\n30,1,0,4\n", "header-and-index"),
        ("k,u,v,w\nu,3,0,-0.5\nv,0,2,0\nw,1,0,4\nYhteensa,4,2,3.5\n", "totals"),
    ],
)
def test_two_readings_are_both_named_and_either_can_be_chosen(saved, text, reading):
    with pytest.raises(InputError, match=f"--read-as table.* 3×3 .*--read-as {reading}\\)"):
        read_matrix(saved(text))
    assert read_matrix(saved(text), read_as=reading).toarray().tolist() == A
    if reading != "header-and-index":
        assert read_matrix(saved(text), read_as="table").shape != (3, 3)


@pytest.mark.parametrize(
    "rows",
    [
        [[0, 1], [1, 0]],
        [[1, 2], [2, 1]],
        [[1, 2, 3], [4, 5, 6]],
        [[1, 2], [3, 4], [5, 6]],
        [[1, 0], [0, 1], [1, 1]],
        [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
        [[2, 1, 0], [1, 2, 1], [0, 1, 2]],
        [[0, 1, 2], [1, 0, 1], [2, 1, 0]],
        [[1, 2, 3], [4, 5, 6], [7, 8, 9]],
        np.arange(20).reshape(5, 4).T.tolist()[::-1],
    ],
)
def test_the_tables_of_textbooks_raise_no_doubt(saved, rows):
    text = "\n".join(",".join(map(str, row)) for row in rows)
    assert read_matrix(saved(text)).toarray().tolist() == rows


def test_a_reading_that_the_file_does_not_suggest_can_be_asked_for(saved):
    matrix = read_matrix(saved("1 1 7\n2 1 8\n"), read_as="triplets-from-0")
    assert matrix.toarray().tolist() == [[0, 0], [0, 7], [0, 8]]
    assert read_matrix(saved("9,7\n4,8\n"), read_as="index").toarray().tolist() == [[7], [8]]
    with pytest.raises(InputError, match=r"cannot be read as triplets.* 2×2 table"):
        read_matrix(saved("9,7\n4,8\n"), read_as="triplets")
    with pytest.raises(InputError, match="no reading 'csv'"):
        read_matrix(saved("1"), read_as="csv")


def test_repeated_triplets_add_up_with_a_warning(saved):
    with pytest.warns(InputWarning, match="added up"):
        assert read_matrix(saved("i j v\n1 1 2\n1 1 3\n")).toarray().tolist() == [[5]]


def test_a_series_alone_is_ambiguous(saved):
    with pytest.raises(InputError, match=r"4×1 .* 3×1 .*--read-as header"):
        read_vector(saved(SERIES))
    assert read_vector(saved(SERIES), read_as="header").tolist() == [2.5, -1, 3]
    assert read_vector(saved("0\n2.5\n-1\n")).tolist() == [0, 2.5, -1]


def test_the_matrix_resolves_the_vector(saved):
    assert walk(np.eye(4), 0, vector=saved(SERIES)).vector[0] == pytest.approx(0)
    with pytest.warns(InputWarning, match="3×1 table under a header"):
        start = walk(np.eye(3), 0, vector=saved(SERIES)).vector
    assert np.allclose(start, np.array([2.5, -1, 3]) / 16.25**0.5)


def test_two_doubtful_files_resolve_each_other(saved):
    with pytest.warns(InputWarning, match="No other reading fits"):
        x = solve(saved(TRIPLETS), saved(SERIES, name="b.csv"), epsilon=0.01).x
    assert np.allclose(x, np.linalg.solve(A, [2.5, -1, 3]), atol=0.01)
    assert walk(saved(TRIPLETS), 0, vector=np.ones(8)).embedding.shape == (5, 3)


def test_a_vector_that_fits_both_readings_or_neither_resolves_nothing(saved):
    for text, length in ("0,2.0,1.0\n1,1.0,2.0\n", 2), (TRIPLETS, 4):
        with pytest.raises(InputError, match="more than one reading"):
            solve(saved(text), np.ones(length))
