"""Literals, JSON, displays, and Octave's and Harwell-Boeing's files."""

import pytest

from qwref import InputError
from qwref.matrices import read_matrix, read_vector

pytestmark = pytest.mark.filterwarnings("error")

REAL = [[1.5, 0, -2], [0, 4, 0.25]]
COMPLEX = [[1 + 2j, -1j], [10, 0.5 - 3j]]
VECTOR = [1.5, 0, -2]


def octave(kind, body, name="A", **fields):
    lines = [f"# {key}: {value}" for key, value in {"name": name, "type": kind, **fields}.items()]
    return "\n".join(["# Created by Octave", *lines, body, "", ""])


def boeing(kind, size, formats, *sections, rhs=0):
    counts = "".join(f"{each:14}" for each in (3, 1, 1, 1, rhs))
    sizes = "".join(f"{each:14}" for each in (*size, 0))
    return "\n".join([f"{'A title':72}KEY", counts, f"{kind:14}{sizes}", formats, *sections, ""])


PACKED = boeing(
    "RRA", (2, 3, 4), "(4I1) (4I1) (1P,2D9.2)", "1235", "1212", " 1.50D+00 4.00D+00",
    "-2.00D+00     2.50",
)  # fmt: skip
REAL_FORMS = [
    "[[1.5,0,-2],[0,4,0.25]]",
    "[\n  [\n    1.5,\n    0,\n    -2\n  ],\n  [0, 4, 0.25],\n]\n",
    "((1.5, 0, -2), (0, 4, 1/4))",
    "import numpy as np\nA = np.array([[1.5, 0, -2],  # first\n  [0, 4, .25]], dtype=float)",
    "[[ 1.5   0.\n  -2.  ]\n [ 0.    4.    0.25]]",
    "[[np.float64(1.5), np.int64(0), -2], [0, 4, np.float32(0.25)]]",
    "[1.5, 0, -2]\n[0, 4, 0.25]\n",
    "[1.5,0,-2;0,4,0.25]",
    "K = [1.5 0 ...\n -2 % first\n 0 4 0.25];\nn = 3;",
    "A = ...\n[1.5 0; 0 4; -2 0.25]';",
    "Float32[1.5 0.0 -2.0; 0.0 4.0 2.5f-1]",
    "Rational{Int64}[3//2 0 -2; 0 4 1//4]",
    "sparse([1, 2, 1, 2], [1, 2, 3, 3], [1.5, 4.0, -2.0, 0.25], 2, 3)",
    "Out[2]= {{3/2, 0, -2.`}, (* next *)\n {0, 4, 2.5*^-1}}",
    "structure(c(1.5, 0, 0, 4, -2, \n0.25), dim = 2:3)",
    "A <- matrix(c(1.5, 0, -2, 0, 4L, 0.25), nrow = 2, byrow = TRUE)",
    '{"b": [1, 2], "A": [[1.5, 0, -2], [0, 4, 0.25]], "note": "x"}',
    "A =\n\n   1.0e+02 *\n\n  Columns 1 through 2\n\n 0.0150 0\n 0 0.0400\n\n  Column 3\n\n"
    " -0.0200\n 0.0025\n",
    ">> A\nA =\n\n   (1,1)       1.5000\n   (2,2)  4\n   (1,3)  -2\n   (2,3)  0.2500\n",
    "Compressed Column Sparse (rows = 2, cols = 3, nnz = 4 [67%])\n\n  (1, 1) -> 1.5\n"
    "  (2, 2) -> 4\n  (1, 3) -> -2\n  (2, 3) -> 0.2500\n",
    "  (0, 0)\t1.5\n  (0, 2)\t-2.0\n  (1, 1)\t4.0\n  (1, 2)\t0.25\n",
    "2×3 SparseMatrixCSC{Float64, Int64} with 4 stored entries:\n 1.5   ⋅   -2.0\n  ⋅   4.0   0.25",
    "     [,1] [,2]\n[1,]  1.5    0\n[2,]  0.0    4\n      [,3]\n[1,] -2.00\n[2,]  0.25\n",
    "       u v\n[1,] 1.5 0\n[2,] 0.0 4\n         w\n[1,] -2.00\n[2,]  0.25\n",
    "   [,1] [,2]  [,3]\n00  1.5    0 -2.00\n01  0.0    4  0.25\n",
    '2 x 3 sparse Matrix of class "dgCMatrix"\n    \n[1,] 1.5 . -2.00\n[2,] .   4  0.25\n',
    octave("matrix", " 1.5 0 -2\n 0 4 0.25", rows=2, columns=3),
    octave("float matrix", " 2 3\n 1.5\n 0\n 0\n 4\n -2\n 0.25", ndims=2),
    octave("scalar", "NaN", "n")
    + octave("string", "hello", "s", elements=1, length=5)
    + octave("sparse matrix", "1 1 1.5\n2 2 4\n1 3 -2\n2 3 0.25", "S", nnz=4, rows=2, columns=3),
    PACKED,
]
COMPLEX_FORMS = [
    "[[(1+2j), -1j], [10, (0.5-3j)]]",
    "[[ 1. +2.j -0. -1.j]\n [10. +0.j  0.5-3.j]]",
    "array([[ 1. +2.j, -0. -1.j],\n       [10. +0.j,  0.5-3.j]])",
    "[1+2i -i; 10 0.5 - 3i]",
    "[1-2i 10; 1i 0.5+3*i]'",
    "ComplexF64[1.0 + 2.0im -0.0 - 1.0im; 10.0 + 0.0im 0.5 - 3.0im]",
    "{{1 + 2 I, -I}, {10, 1/2 - (6*I)/2}}",
    '[["1+2j", "-1j"], [10, "0.5-3j"]]',
    "C =\n\n    1.0000 + 2.0000i        0 - 1.0000i\n   10.0000 +      0i   0.5000 - 3.0000i\n",
    octave("complex matrix", " (1,2) (-0,-1)\n (10,0) (0.5,-3)", rows=2, columns=2),
    boeing("CUA", (2, 2, 4), "(3I2) (4I2) (8F5.1)", " 1 3 5", " 1 2 1 2", "1 2 10 0 0 -1 .5 -3"),
]
VECTOR_FORMS = [
    "[1.5, 0,\n -2]",
    "[1.5; 0; -2;;]",
    "A = [1 0 0\n 0 1 0];\nb = [1.5 0 -2]';",
    "c(1.5, 0, -2)",
    "{1.5, 0, -2}",
    "[1]  1.5  0.0\n[3] -2.0\n",
    "3-element Vector{Float64}:\n  1.5\n  0.0\n -2.0\n",
    "A =\n 1 2\n 3 4\nb =\n 1.5\n 0\n -2\n",
    "7    1.5\n8    0.0\n9   -2.0\nName: b, dtype: float64",
    octave("matrix", " 1 2\n 3 4", rows=2, columns=2)
    + octave("matrix", " 1.5\n 0\n -2", "f", rows=3, columns=1),
    boeing(
        "PUA", (3, 3, 1), "(4I2) (1I2) (1F5.1) (3F5.1)", f"F{1:27}", " 1 2 2 2", " 1",
        "  1.5  0.0 -2.0", rhs=1,
    ),
]  # fmt: skip


@pytest.mark.parametrize(
    ("text", "matrix"),
    [
        *((text, REAL) for text in REAL_FORMS),
        *((text, COMPLEX) for text in COMPLEX_FORMS),
        ("[1 -2i]", [[1, -2j]]),
        ("[5,1;1,7]", [[5, 1], [1, 7]]),
        ("Diagonal([5, 7])", [[5, 0], [0, 7]]),
        (octave("diagonal matrix", "5\n7", rows=2, columns=3), [[5, 0, 0], [0, 7, 0]]),
        (octave("double_range", "# base, limit, increment\n1 6 2"), [[1, 3, 5]]),
        (
            octave("permutation matrix", "2\n3\n1", size=3, orient="c"),
            [[0, 0, 1], [1, 0, 0], [0, 1, 0]],
        ),
        (boeing("rza", (2, 2, 1), "(3i2) (1i2) (1i2)", " 1 2 2", " 2", " 7"), [[0, -7], [7, 0]]),
        (boeing("PSA", (2, 2, 2), "(3I2) (2I2)", " 1 3 3", " 1 2"), [[1, 1], [1, 0]]),
        (
            boeing("CHA", (2, 2, 1), "(3I2) (1I2) (2F4.1)", " 1 2 2", " 2", " 1.0-2.0"),
            [[0, 1 + 2j], [1 - 2j, 0]],
        ),
    ],
)
def test_each_form_gives_its_matrix(saved, text, matrix):
    for encoding, end in ("utf-8", "\n"), ("utf-16", "\r\n"):
        assert read_matrix(saved(text.replace("\n", end), encoding)).toarray().tolist() == matrix


@pytest.mark.parametrize("text", VECTOR_FORMS)
def test_each_form_gives_its_vector(saved, text):
    assert read_vector(saved(text)).tolist() == VECTOR


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[[1, 2],\n [3]]", "line 1 has 2 cells, and line 2 has 1"),
        ("[1 2 3\n 4 5]", "differ in length"),
        ("[[1, 2],\n [3, 4]", "line 1 is never closed"),
        ("[[1, 2}, [3, 4]]", "closes no bracket"),
        ("[[1, 2], 3]", "outside the brackets"),
        ("[[1,, 2]]", "two commas"),
        ("[[[1, 2], [3, 4]], [[5, 6], [7, 8]]]", "a matrix where a row belongs"),
        ("[[1, 2], [3, 4]] / 2", "Expressions are not evaluated"),
        ("A = [1 2; 3 4];\nA(1, 1) = 9;", "Line 2"),
        ("A = [1 2; 3 4];\nA = [5 6; 7 8];", "second time"),
        ("K = [1 2; 3 4];\nM = [5 6; 7 8];", "'K', 'M'"),
        ("[1.0, 5 -2, 5]", "not a number"),
        ("[1; 2;; 3; 4]", "';;'"),
        ("[[1, sqrt(2)]]", "sqrt"),
        ("[[1, 1/0]]", "not a number"),
        ("[[1, NaN]]", "NaN"),
        ("[[1. 2.]\n ...\n [3. 4.]]", "Line 2 leaves entries out"),
        ("array([1., 2., ..., 3.], shape=(2000,))", "leaves entries out"),
        ("matrix(c(1, 2, 3), nrow = 2)", "3 entries"),
        ("[" * 5000 + "1" + "]" * 5000, "nested more than 100"),
        ('{"A": ' + "[" * 5000 + "]" * 5000 + "}", "nested more than 100"),
        ('{"A": [[1, 2], [3]]}', "differ in length"),
        ('{"A": [[1, null]]}', "null is not a number"),
        ('{"A": [[1]], "A": [[2]]}', "twice"),
        ('{"data": [1, 2, 3, 4], "shape": [2, 2]}', "'shape'"),
        ("2×9 Matrix{Int64}:\n 1  …  2\n 3     4\n", "leaves entries out"),
        ("3×2 Matrix{Int64}:\n 1  2\n 3  4\n", "declares the size 3×2, and shows 2×2"),
        ("[1] 1 2\n[4] 3\n", "Line 2 does not follow"),
        (octave("matrix", " 1 2\n 3", rows=2, columns=2), "needs 4 numbers, and holds 3"),
        (octave("sparse matrix", "1 1 2"), "lacks the line '# rows:'"),
        (octave("sparse matrix", "3 1 2", nnz=1, rows=2, columns=2), "beyond its size"),
        (octave("cell", "") + octave("scalar", "1", "x"), "A is not an array of numbers"),
        (PACKED.rpartition("-2")[0], "declares 4 values, and holds 2"),
        (PACKED.replace("1235", "1325"), "pointers must rise"),
        (PACKED.replace("1212", "1312"), "beyond its size"),
        (PACKED.replace("RRA", "RSA"), "one triangle of a square"),
        (PACKED.replace("RRA", "RRE"), "unassembled"),
        (PACKED.replace("(1P,2D9.2)", ""), "format .* for the values"),
    ],
    ids=lambda value: value[:30],
)
def test_a_wrong_text_is_refused_with_its_cause(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_matrix(saved(text))
