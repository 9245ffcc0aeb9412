"""`assert_encodes`: comparing the block of a circuit with a matrix."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from ..errors import CapacityError, DirtyAncillaError, InputError, UnsupportedError
from ..gates.simulator import matrix_of
from ..protocol.contract import Backend
from ..protocol.discovery import load_backend
from ..protocol.fitting import is_statevector
from ..reference.discrepancy import Discrepancy
from ..reference.formatting import show_amplitude
from ..reference.tolerance import tolerance
from ..state.branches import as_vectors, known_valid, number_branches
from ..state.ket import Ket
from ..state.registers import UInt
from .circuits import Circuit, FunctionCircuit, GateCircuit, OpCircuit
from .diagnosis import near_miss
from .encoding import Encoding

__tracebackhide__ = True

_MOST_COLUMNS = 64
_RANDOM_VECTORS = 2
_ROUNDING_PER_GATE = 1e-14
_COLUMN = UInt("encoding.column", 8)

Vectors = NDArray[np.complex128]


def assert_encodes(
    encoding: Encoding,
    matrix: Any,
    *,
    backend: Backend | str = "sparse",
    atol: float = 1e-9,
    global_phase: bool = True,
) -> None:
    """The circuit is unitary, cleans its work qubits, and has `matrix` / alpha as its block.

    `matrix` is a NumPy or SciPy matrix. If it is smaller than the system, it is compared with the
    top left corner of the block. A vector stands for one column, as in state preparation. Up to 64
    columns are all checked. A larger matrix is checked on random vectors.

    `backend` runs a circuit that is an op. `atol` allows for rounding in the unitary itself, beside
    the encoding's declared error. Without `global_phase`, the block may be off by a phase.
    """
    if not isinstance(encoding, Encoding):
        raise InputError(f"assert_encodes takes an Encoding, not a {type(encoding).__name__}.")
    circuit, backend = encoding._runnable, load_backend(backend)
    matrix = _checked_matrix(matrix, 2**circuit.system.width)
    vectors = _test_vectors(matrix.shape[1])
    expected = np.asarray(matrix @ vectors)
    atol += _rounding(circuit, backend, vectors.shape)
    allowed = encoding.error + encoding.alpha * atol
    if (least := np.linalg.norm(expected, 2)) > encoding.alpha + allowed:
        raise Discrepancy(
            f"alpha is {encoding.alpha:.6g}, but the matrix has a norm of at least {least:.6g}. "
            "No unitary has such a block: alpha must be at least the spectral norm."
        )
    _check_gate_matrices(circuit, atol)
    results = _run_all(circuit, [_start(circuit, vector) for vector in vectors.T], backend)
    _check_inner_products(results, atol)
    _check_work(circuit, results, atol)
    block = np.transpose([_in_block(circuit, ket, len(expected)) for ket in results])
    got = encoding.alpha * block
    if not (global_phase and backend.capabilities.global_phase):
        got = got * np.exp(1j * np.angle(np.vdot(got, expected)))
    if not (distance := np.linalg.norm(got - expected, 2)) <= allowed:
        hints = near_miss(got, matrix, vectors, allowed, encoding.alpha, 2**circuit.system.width)
        lines = [_worst_entry(got, expected, vectors), *hints]
        heading = f"The block times alpha differs from the matrix by {distance:.3g} in norm"
        raise Discrepancy("\n".join([f"{heading}; the tolerance is {allowed:.3g}.", *lines]))
    if encoding.hermitian:
        _check_own_inverse(circuit, backend, 2 * atol)


def _checked_matrix(given: Any, size: int) -> Any:
    try:
        matrix = scipy.sparse.csr_array(given) if hasattr(given, "tocsr") else np.asarray(given)
        matrix = matrix.astype(complex)
    except (TypeError, ValueError) as error:
        raise InputError(f"The matrix must hold numbers: {error}.") from None
    matrix = matrix.reshape((-1, 1)) if matrix.ndim == 1 else matrix
    if matrix.ndim != 2 or not 0 < min(matrix.shape) <= max(matrix.shape) <= size:
        raise InputError(
            f"A matrix of shape {matrix.shape} does not fit a system of {size} states."
        )
    if not np.isfinite(abs(matrix).max()):
        raise InputError("The matrix holds an infinity or a NaN.")
    return matrix


def _test_vectors(size: int) -> Vectors:
    """Orthonormal columns: every basis vector, or a few random vectors."""
    if size <= _MOST_COLUMNS:
        return np.eye(size, dtype=complex)
    normal = np.random.default_rng(size).normal(size=(size, _RANDOM_VECTORS, 2))
    vectors: Vectors = np.linalg.qr(normal @ [1, 1j])[0]
    return vectors


def _rounding(circuit: Circuit, backend: Backend, shape: tuple[int, ...]) -> float:
    """The error, in norm, that the simulation itself may add."""
    if isinstance(circuit, OpCircuit):
        return tolerance(backend.capabilities, circuit.op) * float(min(shape[0], _MOST_COLUMNS))
    return _ROUNDING_PER_GATE * len(circuit.gates) if isinstance(circuit, GateCircuit) else 0


def _start(circuit: Circuit, vector: Vectors) -> Ket:
    known = () if isinstance(circuit, FunctionCircuit) else (*circuit.ancillas, *circuit.work)
    (rows,) = vector.nonzero()
    values = np.zeros((1 + len(known), len(rows)), np.uint64)
    values[0] = rows
    return Ket([circuit.system, *known], values, vector[rows])


def _run_all(circuit: Circuit, starts: Sequence[Ket], backend: Backend) -> list[Ket]:
    try:
        sparse = isinstance(circuit, GateCircuit) or not is_statevector(backend.capabilities)
        few_branches = sum(len(ket.amplitudes) for ket in starts) <= _MOST_COLUMNS
        if sparse and few_branches and not isinstance(circuit, FunctionCircuit):
            with suppress(UnsupportedError, CapacityError):
                return list(_run_together(circuit, starts, backend))
        return [circuit.apply(ket, backend) for ket in starts]
    except DirtyAncillaError as error:
        raise Discrepancy(f"A work register does not come back clean: {error}") from None
    except (CapacityError, MemoryError) as error:
        raise CapacityError(f"This circuit is too large to check. {error}") from None


def _run_together(circuit: Circuit, starts: Sequence[Ket], backend: Backend) -> Iterator[Ket]:
    """One run for all the kets, kept apart by a label that the circuit never touches."""
    scale, sizes = len(starts) ** -0.5, [len(ket.amplitudes) for ket in starts]
    labels = np.repeat(np.arange(len(starts), dtype=np.uint64), sizes)
    values = np.vstack([labels, np.hstack([ket.values for ket in starts])])
    amplitudes = scale * np.concatenate([ket.amplitudes for ket in starts])
    result = circuit.apply(Ket([_COLUMN, *starts[0].registers], values, amplitudes), backend)
    rows = [result.registers.index(register) for register in starts[0].registers]
    for label in range(len(starts)):
        kept = result.column(_COLUMN) == label
        values = result.values[rows][:, kept]
        yield known_valid(starts[0].registers, values, result.amplitudes[kept] / scale)


def _check_gate_matrices(circuit: Circuit, atol: float) -> None:
    gates = circuit.gates if isinstance(circuit, GateCircuit) else ()
    for gate in {id(gate.angle): gate for gate in gates if gate.kind == "unitary"}.values():
        matrix = matrix_of(gate.kind, gate.angle)
        if not (error := abs(matrix.conj().T @ matrix - np.eye(len(matrix))).max()) <= atol:
            raise Discrepancy(
                f"The circuit is not unitary: its matrix M on the qubits {gate.targets} has M†M "
                f"off the identity by {error:.3g}; the tolerance is {atol:.3g}."
            )


def _inner_products(kets: Sequence[Ket]) -> Vectors:
    order = kets[0].registers
    if any({*ket.registers} != {*order} for ket in kets):
        raise Discrepancy("The circuit does not give the same registers for every input.")
    values = np.hstack([ket.values[[*map(ket.registers.index, order)]] for ket in kets])
    owners = np.repeat(np.arange(len(kets)), [len(ket.amplitudes) for ket in kets])
    amplitudes = np.concatenate([ket.amplitudes for ket in kets])
    shape = len(kets), len(amplitudes) + 1
    rows = scipy.sparse.csr_array((amplitudes, (owners, number_branches(values)[0])), shape)
    products: Vectors = (rows.conj() @ rows.T).toarray()
    return products


def _check_inner_products(results: Sequence[Ket], atol: float) -> None:
    if not (error := abs(_inner_products(results) - np.eye(len(results))).max()) <= 2 * atol:
        raise Discrepancy(
            f"The circuit is not unitary: it changes a length or an inner product by {error:.3g}; "
            f"the tolerance is {2 * atol:.3g}."
        )


def _check_work(circuit: Circuit, results: Sequence[Ket], atol: float) -> None:
    for ket in results:
        for register in circuit.work:
            bits = ket.column(register)
            if (dirt := np.linalg.norm(ket.amplitudes[bits != 0])) > atol:
                what = f"The work register {register.name}"
                if isinstance(circuit, GateCircuit):
                    worst = int(bits[np.argmax(abs(ket.amplitudes) * (bits != 0))])
                    what = f"Work qubit {circuit.qubits[register][worst.bit_length() - 1]}"
                raise Discrepancy(f"{what} is not clean: it is not 0 on a part of norm {dirt:.3g}.")


def _in_block(circuit: Circuit, ket: Ket, rows: int) -> Vectors:
    index = ket.column(circuit.system)
    others = np.delete(ket.values, ket.registers.index(circuit.system), axis=0)
    kept = ~others.any(axis=0) & (index < rows)
    vector = np.zeros(rows, complex)
    vector[index[kept].astype(np.intp)] = ket.amplitudes[kept]
    return vector


def _worst_entry(got: Vectors, expected: Vectors, vectors: Vectors) -> str:
    row, column = np.unravel_index(np.argmax(abs(got - expected)), got.shape)
    every_column = vectors.shape[0] == vectors.shape[1]
    place = f"entry [{row}, {column}]" if every_column else f"row {row}, on a random vector"
    wanted, found = (show_amplitude(each[row, column]) for each in (expected, got))
    return f"{place}: expected {wanted}, got {found}"


def _check_own_inverse(circuit: Circuit, backend: Backend, atol: float) -> None:
    """A unitary is Hermitian just if it is its own inverse, also outside the block."""
    generator, size = np.random.default_rng(0), 2**circuit.system.width
    for number in range(_RANDOM_VECTORS):
        start = _start(circuit, np.eye(1, size, dtype=complex)[0])
        count = 1 if size > _MOST_COLUMNS else _MOST_COLUMNS // 4
        values = start.values.repeat(count, axis=1)
        for row, register in enumerate([circuit.system, *circuit.ancillas * number]):
            values[row] = generator.integers(2**register.width, size=count, dtype=np.uint64)
        values = np.unique(values, axis=1)
        amplitudes = generator.normal(size=(values.shape[1], 2)) @ [1, 1j]
        start = Ket(start.registers, values, amplitudes / np.linalg.norm(amplitudes))
        (twice,) = _run_all(circuit, _run_all(circuit, [start], backend), backend)
        if (error := _distance(start, twice, backend.capabilities.global_phase)) > atol:
            raise Discrepancy(
                "The encoding is declared Hermitian, but applying its circuit twice moves a state "
                f"by {error:.3g}; the tolerance is {atol:.3g}."
            )


def _distance(start: Ket, end: Ket, global_phase: bool) -> float:
    """The norm of the difference. Any registers that only `end` has are 0 in `start`."""
    added = [register for register in end.registers if register not in start.registers]
    zeros = np.zeros((len(added), len(start.amplitudes)), np.uint64)
    padded = Ket([*start.registers, *added], np.vstack([start.values, zeros]), start.amplitudes)
    _, (before, after) = as_vectors([padded, end])
    phase = 1 if global_phase else np.exp(1j * np.angle(np.vdot(after, before)))
    return float(np.linalg.norm(before - phase * after))
