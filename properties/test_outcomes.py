"""Samples, probabilities and expectation values, against a circuit's exact distribution."""

from collections.abc import Sequence
from typing import Any

from hypothesis import strategies as st

from qwref import Backend, ops, qwref_property
from qwref.gates.experiment import Method
from qwref.verification import Property, Setting, note_size
from qwref.verification.declaration import DYNAMIC_GATES, Generator

from .cases.matrices import Hermitian, chebyshev
from .checks.hadamard_test import assert_block_gives, qubits_needed
from .checks.reference import assert_matches_reference
from .generator.experiments.batches import (
    dynamic,
    experiments,
    long_sequences,
    sequences,
    wide,
    with_their_inverses,
)
from .strategies.matrices import stored_matrices, vector_entries

_RESULTS: dict[Method, str] = {
    "sample": "samples",
    "probabilities": "probabilities",
    "expectation": "expectation_values",
}


def _properties_of(method: Method) -> list[Property[Any]]:
    results = _RESULTS[method]

    def declare(circuits: str, described: str, *batches: Generator, needs: str = method) -> Any:
        return qwref_property(
            *batches,
            name=f"{results}_of_{circuits}_are_right",
            statement=f"`{method}` agrees with the exact distribution of {described}.",
            needs=(method, needs),
        )(assert_matches_reference)

    return [
        declare(
            "gate_sequences",
            "random sequences of the declared gates",
            experiments(sequences, method, count=200),
            experiments(long_sequences, method, count=4),
        ),
        declare(
            "undone_circuits",
            "a circuit followed by its inverse in other gates, whose outcome is certain",
            experiments(with_their_inverses, method, count=100, shots=[20, 1, 100]),
        ),
        declare(
            "wide_circuits",
            "circuits on many qubits",
            experiments(wide(at_qubit_limit=False), method, count=60),
            experiments(wide(at_qubit_limit=True), method, count=4),
        ),
        declare(
            "dynamic_circuits",
            "circuits that measure, reset or branch on outcomes",
            experiments(dynamic(), method, count=150, shots=[100, 20, 400, 1, 100]),
            experiments(dynamic(many_qubits=True), method, count=12, shots=[30]),
            needs=DYNAMIC_GATES,
        ),
    ]


each_method = [prop for method in _RESULTS for prop in _properties_of(method)]

samples_have_no_small_bias = qwref_property(
    experiments(sequences, "sample", count=12, shots=[100_000, 20_000]),
    experiments(wide(at_qubit_limit=False), "sample", count=6, shots=[10_000]),
    name="samples_have_no_small_bias",
    statement="Over many shots, outcomes and their parities come as often as the Born rule says.",
    needs="sample",
)(assert_matches_reference)


def _small_matrices(setting: Setting) -> st.SearchStrategy[Hermitian]:
    """Gates with many controls take long to decompose, so a restricted simulator gets two rows."""
    limits = setting.capabilities
    room = (limits.max_qubits or qubits_needed(4)) >= qubits_needed(4)
    large = room and limits.gate_interface.gate_set.max_controls is None
    return stored_matrices(max_size=4 if large else 2, max_word_length=4)


def _paper_properties(method: Method) -> list[Property[Any]]:
    inputs: dict[str, Any] = {
        "matrix": _small_matrices,
        "entries": vector_entries(4),
        "seed": st.integers(0, 2**31 - 1),
    }

    @qwref_property(**inputs, count=12, name=f"{_RESULTS[method]}_show_the_block", needs=method)
    def block(backend: Backend, matrix: Hermitian, entries: Sequence[complex], seed: int) -> None:
        """In a Hadamard test, with its ancillas eliminated, the block of T~† S T~ gives A/s·b."""
        matrix.note_sizes()
        qram, vector = matrix.qram, matrix.unit(entries)
        image, circuit = matrix.array @ vector / qram.sparsity, ops.BlockEncoding(qram)
        assert_block_gives(backend, method, qram, circuit, vector=vector, image=image, seed=seed)

    @qwref_property(
        **inputs,
        order=st.integers(1, 5),
        count=12,
        name=f"{_RESULTS[method]}_show_chebyshev_polynomials",
        needs=method,
    )
    def walk(
        backend: Backend, matrix: Hermitian, order: int, entries: Sequence[complex], seed: int
    ) -> None:
        """In a Hadamard test, with their ancillas eliminated, n walk steps give T_n(A/s)·b."""
        matrix.note_sizes()
        note_size("Chebyshev order", order)
        qram, vector, prepare = matrix.qram, matrix.unit(entries), ops.StatePreparation(matrix.qram)
        image = chebyshev(matrix.array / qram.sparsity, vector, order)
        circuit = ops.ComputeUncompute(prepare, ops.Repeat(ops.WalkStep(qram), order))
        assert_block_gives(backend, method, qram, circuit, vector=vector, image=image, seed=seed)

    return [block, walk]


through_outcomes = [*_paper_properties("sample"), *_paper_properties("probabilities")]
