"""What the paper's main properties are given in the standard profile, without running them."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from qwref.properties.examples.patterns import every_symmetric_pattern

from qwref import load_backend
from qwref.verification import Setting, find_property
from qwref.verification.runner.property_run import run_property

CHEBYSHEV = "walk_gives_chebyshev_polynomials"
SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 5))]


@cache
def generated(name, backend, seed=0):
    cases, backend = [], load_backend(backend)
    prop = replace(find_property(name), check=lambda _, case: cases.append(case), pinned=None)
    run_property(prop, backend, Setting(backend.capabilities, seed=seed))
    return cases


@pytest.mark.parametrize(
    ("name", "on_sparse"),
    [
        ("search_is_unitary_and_its_own_inverse", 100),
        ("sparsity_oracle_is_a_bijection", 100),
        ("block_encoding_holds_every_entry", 100),
        (CHEBYSHEV, 100),
        ("walk_agrees_with_the_references", 25),
    ],
)
def test_counts(name, on_sparse):
    assert len(generated(name, "dense")) >= 25
    assert len(generated(name, "sparse")) >= on_sparse


@pytest.mark.parametrize("seed", SEEDS)
def test_chebyshev_cases_are_large_long_and_not_diagonal(seed):
    cases = generated(CHEBYSHEV, "sparse", seed)
    assert sum(len(matrix.entries) >= 32 for matrix, _, _ in cases) >= 10
    assert sum(order > 20 for _, order, _ in cases) >= 10
    assert np.mean([np.triu(matrix.array, 1).any() for matrix, _, _ in cases]) >= 0.8


def spectrum(matrix):
    return np.linalg.eigvalsh(np.array(matrix.entries) / matrix.qram.sparsity).round(9)


@pytest.mark.parametrize(
    "feature",
    [
        *(lambda matrix, value=value: value in spectrum(matrix) for value in (0, 1, -1)),
        lambda matrix: len({*spectrum(matrix)} - {0}) < np.count_nonzero(spectrum(matrix)),
        lambda matrix: not all(map(any, matrix.entries)),
        lambda matrix: (
            matrix.word_length > 30 and (abs(matrix.array) == 2.0**-matrix.word_length).any()
        ),
    ],
    ids=["0", "1", "-1", "degenerate", "empty row", "last place"],
)
def test_matrices_have(feature):
    matrices = [matrix for matrix, _, _ in generated(CHEBYSHEV, "sparse")]
    matrices += generated("block_encoding_holds_every_entry", "sparse")
    assert any(feature(matrix) for matrix in matrices if np.triu(matrix.array, 1).any())


@pytest.mark.parametrize("most_rows", [8, 4096])
def test_every_symmetric_pattern_lies_within_an_enumerated_table_of_its_sparsity(most_rows):
    stacks = [pattern.rows for pattern in every_symmetric_pattern(4, most_rows)]
    tables = {rows[at : at + 4] for rows in stacks for at in range(0, len(rows), 4)}
    pairs = [(j, k) for j in range(4) for k in range(j, 4)]
    for bits in range(2 ** len(pairs)):
        chosen = [pair for at, pair in enumerate(pairs) if bits >> at & 1]
        rows = [{sum(pair) - j for pair in chosen if j in pair} for j in range(4)]
        s = {0: 1, 3: 4}.get(longest := max(map(len, rows)), longest)
        fitting = (table for table in tables if len(table[0]) == s)
        assert any(all(rows[j] <= {*table[j]} for j in range(4)) for table in fitting)
