"""Assertions about circuits and backends, for the suite and for your own tests.

A backend is an instance, an entry-point name or `module:Class`. A failure is a `Discrepancy`,
which is an `AssertionError`. What a backend does not declare raises `UnsupportedError`.
"""

import random
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from qwref import (
    Backend,
    CapacityError,
    Controls,
    Discrepancy,
    InputError,
    Ket,
    Op,
    Program,
    Register,
    UInt,
    UnsupportedError,
    load_backend,
)
from qwref.ops.mixing import mixed_registers
from qwref.protocol.fitting import is_statevector
from qwref.reference.comparison import difference
from qwref.reference.model import TooLongError
from qwref.reference.observation import Outcome, Raised, observe
from qwref.reference.prediction import predict
from qwref.reference.tolerance import tolerance
from qwref.state.branches import as_vectors, distinct_amplitudes, superposition
from qwref.verification.minimize.explanation import check_program, explained

__all__ = [
    "assert_agrees_with_model",
    "assert_block_encodes",
    "assert_kets_close",
    "assert_maps",
    "assert_unitary",
    "tolerance",
]

__tracebackhide__ = True

_CIRCUIT_AT_FAULT = "The backend agrees with the reference here, so the circuit itself is at fault."
_WHOLE_SPACE_QUBITS = 12
_SAMPLED_BRANCHES = 16
_MAX_PREDICTION_WORK = 3e6


def assert_kets_close(
    actual: Ket, expected: Ket, *, atol: float = 1e-12, global_phase: bool = True
) -> None:
    """Every amplitude agrees within `atol`, whatever the order of registers and branches."""
    if lines := difference(actual, expected, atol, global_phase):
        raise Discrepancy("\n".join(lines))


def assert_agrees_with_model(backend: Backend | str, ket: Ket, *ops: Op) -> None:
    """The backend gives the reference state, or raises `DirtyAncillaError` where it must."""
    check_program(_loaded(backend), Program(ket, ops))


def assert_maps(
    backend: Backend | str,
    ket: Ket,
    *ops: Op,
    to: Ket,
    where: Controls = (),
    slack: float = 0.0,
) -> None:
    """The ops take `ket` to `to`, on the branches where the controls `where` hold.

    `slack` is added to the tolerance, for a circuit that only approximates its target.
    """
    backend, program = _loaded(backend), Program(ket, ops)
    outcome = _outcome(backend, program)
    if where and isinstance(outcome, Ket) and set(outcome.registers) == set(to.registers):
        outcome = outcome.where(where)
    allowed = tolerance(backend.capabilities, *ops) + slack
    if lines := difference(outcome, to, allowed, backend.capabilities.global_phase):
        raise explained(backend, program, lines, _CIRCUIT_AT_FAULT)


def assert_unitary(backend: Backend | str, op: Op, *, on: Ket | None = None) -> None:
    """The op keeps lengths and inner products, leaves no garbage, and its inverse undoes it.

    It is checked on two states with the branches of `on`. By default those are the whole space of
    the op's registers, or a sample of it beyond 12 qubits.
    """
    backend = _loaded(backend)
    if not op.footprint.balanced:
        raise InputError(f"{op.label} must release just what it allocates to be a unitary.")
    first = on if on is not None else _whole_space(op)
    second = first.with_amplitudes(distinct_amplitudes(len(first.amplitudes), seed=1))
    images = []
    for ket in (first, second):
        image = _outcome(backend, program := Program(ket, (op,)))
        if isinstance(image, Raised) or set(image.registers) != set(ket.registers):
            raise explained(backend, program, difference(image, ket, 0, True), _CIRCUIT_AT_FAULT)
        images.append(image)
    before, after = (as_vectors(kets)[1] for kets in ([first, second], images))
    wanted, got = before.conj() @ before.T, after.conj() @ after.T
    if not backend.capabilities.global_phase:
        wanted, got = np.abs(wanted), np.abs(got)
    allowed = 2 * tolerance(backend.capabilities, op) * after.shape[1] ** 0.5
    if not (error := np.abs(got - wanted).max()) <= allowed:
        line = f"{op.label} changes an inner product by {error:.3g}; the tolerance is {allowed:.3g}"
        raise explained(backend, Program(first, (op,)), [line], _CIRCUIT_AT_FAULT)
    assert_maps(backend, first, op, op.inverse(), to=first)


def assert_block_encodes(
    backend: Backend | str, op: Op, matrix: Any, index: Register, *, slack: float = 0.0
) -> None:
    """<i, 0| op |j, 0> = matrix[i, j], with i and j in `index` and every other register 0.

    A matrix smaller than 2**index.width stands for itself padded with zeros.
    """
    backend = _loaded(backend)
    block = np.asarray(matrix.toarray() if hasattr(matrix, "toarray") else matrix, np.complex128)
    size = 2**index.width
    if block.ndim != 2 or max(block.shape) > size:
        raise InputError(f"A matrix of shape {block.shape} does not fit the index {index}.")
    block = np.pad(block, [(0, size - length) for length in block.shape])
    others = _in_order(op.footprint.uses - {index})
    where = tuple((register, 0) for register in others)
    rest = (0,) * len(others)
    if not is_statevector(backend.capabilities):
        # A label that the op never touches keeps the columns apart, so one run gives them all.
        registers, scale = [UInt("column.label", index.width), index, *others], size**-0.5
        start = Ket.from_branches(registers, {(j, j, *rest): scale for j in range(size)})
        entries = {(j, i, *rest): scale * block[i, j] for i, j in np.argwhere(block).tolist()}
        with suppress(UnsupportedError, CapacityError):
            expected = Ket.from_branches(registers, entries)
            return assert_maps(backend, start, op, to=expected, where=where, slack=scale * slack)
    registers = [index, *others]
    for j in range(size):
        start = Ket.from_branches(registers, {(j, *rest): 1})
        column = Ket.from_branches(registers, {(i, *rest): block[i, j] for i in range(size)})
        assert_maps(backend, start, op, to=column, where=where, slack=slack)
    return None


def _loaded(backend: Backend | str) -> Backend:
    return load_backend(backend) if isinstance(backend, str) else backend


def _in_order(registers: frozenset[Register]) -> Sequence[Register]:
    return sorted(registers, key=lambda register: register.name)


def _outcome(backend: Backend, program: Program) -> Outcome:
    limit = backend.capabilities.max_branches
    qubits = sum(register.width for register in program.ket.registers)
    if limit is not None and 2**qubits > limit and mixed_registers(program.ops):
        # Only the reference can tell beforehand whether the state outgrows the declared limit.
        with suppress(TooLongError):
            predict(program, max_branches=limit, max_work=_MAX_PREDICTION_WORK)
    return observe(backend, program.ket, program.ops)[0]


def _whole_space(op: Op) -> Ket:
    registers = _in_order(op.footprint.uses) or [UInt("idle", 1)]
    if sum(register.width for register in registers) <= _WHOLE_SPACE_QUBITS:
        return superposition(registers, np.ndindex(*(2**r.width for r in registers)))
    bits = random.Random(0).getrandbits
    sample = ([bits(r.width) for r in registers] for _ in range(_SAMPLED_BRANCHES))
    return superposition(registers, sample)
