"""The paper's circuits for one matrix, or any op, as OpenQASM 3."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ... import __version__, ops
from ..._checks import whole_number
from ...errors import InputError
from ...matrices import embed
from ...ops.circuits.layout import QramMatrix
from ...state.registers import MAX_FIXED_WIDTH, Fixed, Register, UInt
from ..backend.gate_writer import ancilla_free_gates
from ..lowering.counts import Counter
from ..lowering.primitives import operands_of
from ..lowering.tables import MAX_TABLE_BITS
from ..storage import store
from .writer import WORK, to_qasm

CIRCUITS = (
    "search",
    "element-oracle",
    "sparsity-oracle",
    "in-place-oracle",
    "state-preparation",
    "block-encoding",
    "walk",
)
DEFAULT_WORD_LENGTH = 8
MOST_STEPS = 10_000

_MOST_WORDS = 2**18
_MOST_IN_PLACE_SPARSITY = 256
_MOST_GATE_LINES = 5_000_000
_FOLDED_NOTE = "Ancillas are eliminated (folded): the effect is the paper's, but the gates differ."
_CONVENTIONS = (
    "",
    "Bit order: r[0] is the least significant bit of each register r.",
    f"The register {WORK} must start in 0, and ends in 0. The global phase is significant.",
    "A call passes the registers in its comment, each lowest bit first, and then ancillas.",
)


@dataclass(frozen=True, kw_only=True)
class Export:
    """A circuit as OpenQASM 3, and what it stands for."""

    text: str
    registers: tuple[Register, ...]
    """In the order declared. The register `work` follows them."""
    qubits: int
    gates: int
    """With every gate definition expanded."""
    matrix: Any
    """The `QramMatrix` that the circuit holds, scaled and rounded. None for an exported op."""
    scale: float
    notes: tuple[str, ...]
    """What was done to the matrix."""


class _Selection(NamedTuple):
    registers: Sequence[Register]
    program: Sequence[ops.Op]
    meaning: Sequence[str]


def export(
    matrix: Any,
    circuit: str = "walk",
    *,
    steps: int | None = None,
    word_length: int | None = None,
    angle_length: int = MAX_FIXED_WIDTH,
    fold: bool = False,
) -> Export:
    """Return one of `CIRCUITS` for a NumPy or SciPy matrix, a file or a band spec.

    `walk` takes `steps`, 1 by default. The word length defaults to the shortest that holds the
    matrix exactly, but at most 8 bits; the result's notes say what was rounded. With `fold`,
    ancillas and scratch are eliminated, so the circuit is small enough for a statevector.

    Given an op in place of a matrix, it exports that op. Only `fold` then applies.
    """
    if isinstance(matrix, ops.Op):
        if (circuit, steps, word_length, angle_length) != ("walk", None, None, MAX_FIXED_WIDTH):
            raise InputError("The export of an op takes no option but `fold`.")
        return _of_op(matrix, fold)
    if circuit not in CIRCUITS:
        raise InputError(f"There is no circuit {circuit!r}. Choose from {', '.join(CIRCUITS)}.")
    if steps is not None and circuit != "walk":
        raise InputError(f"Only the walk has steps, and the circuit asked for is {circuit}.")
    steps = whole_number("The number of steps", 1 if steps is None else steps, 0, MOST_STEPS)
    embedding = embed(matrix, DEFAULT_WORD_LENGTH if word_length is None else word_length)
    if circuit in CIRCUITS[-3:] and embedding.word_length >= MAX_TABLE_BITS:
        raise InputError(
            f"The rotation angle is exported as a table over the word, so the word length must "
            f"be at most {MAX_TABLE_BITS - 1}, not {embedding.word_length}."
        )
    _require_at_most(embedding.size * embedding.sparsity, _MOST_WORDS, "words in each QRAM table")
    if circuit == "in-place-oracle":
        _require_at_most(embedding.sparsity, _MOST_IN_PLACE_SPARSITY, "columns loaded at once")
    storage = store(replace(embedding, angle_length=angle_length), shorten=word_length is None)
    qram = storage.qram
    registers, program, meaning = _choose(circuit, qram, steps)
    gates = _ancilla_free_count(program) if fold else _count(program)

    source = os.fspath(matrix) if isinstance(matrix, str | os.PathLike) else "a given matrix"
    header = [
        f"Written by qwref {__version__}: {circuit}, for {source}.",
        f"The matrix is {'; '.join(storage.notes)}. That is A below.",
        f"N = {qram.size}, s = {qram.sparsity}, scale = {embedding.scale!r}.",
        "Row j is stored as s sorted columns, column(j, l). Padding entries hold 0.",
        "",
        *meaning,
        *[_FOLDED_NOTE] * fold,
        *_CONVENTIONS,
    ]
    text, qubits = to_qasm(registers, program, header, fold)
    return Export(
        text=text,
        registers=tuple(registers),
        qubits=qubits,
        gates=gates,
        matrix=qram,
        scale=embedding.scale,
        notes=storage.notes,
    )


def _of_op(op: ops.Op, fold: bool) -> Export:
    if not op.footprint.balanced:
        raise InputError(f"{op.label} must release what it allocates, and nothing else.")
    registers = operands_of(op)
    gates = _ancilla_free_count([op]) if fold else _count([op])
    # A name such as `x` or `in` is taken in OpenQASM, and others are no identifiers at all.
    names = [f"r{n}_{re.sub('[^0-9A-Za-z]', '_', each.name)}" for n, each in enumerate(registers)]
    header = [f"Written by qwref {__version__}: {op.label}."]
    header += [f"{name} is {each!r}." for name, each in zip(names, registers, strict=True)]
    text, qubits = to_qasm(registers, [op], [*header, *_CONVENTIONS], fold, names)
    return Export(
        text=text,
        registers=tuple(registers),
        qubits=qubits,
        gates=gates,
        matrix=None,
        scale=1.0,
        notes=(),
    )


def _count(program: Sequence[ops.Op]) -> int:
    counter = Counter()
    gates = sum(counter.total(op).gates for op in program)
    _require_at_most(counter.distinct_gates(), _MOST_GATE_LINES, "lines of gates")
    return gates


def _ancilla_free_count(program: Sequence[ops.Op]) -> int:
    rounds = [(op.op, op.times) if isinstance(op, ops.Repeat) else (op, 1) for op in program]
    forwards = [(op.inverse() if getattr(op, "adjoint", False) else op, n) for op, n in rounds]
    return sum(len(ancilla_free_gates(op)) * times for op, times in forwards if times)


def _require_at_most(needed: int, most: int, what: str) -> None:
    if needed > most:
        raise InputError(
            f"This export needs {needed:,} {what}, and the most is {most:,}. Use a smaller matrix "
            "or a shorter word; `qwref cost` counts the gates of any size."
        )


def _choose(circuit: str, matrix: QramMatrix, steps: int) -> _Selection:
    j, _, k, _, _, k_c = walkers = matrix.registers
    s, position = matrix.sparsity, UInt("l", j.width)
    prepare = ops.StatePreparation(matrix)
    block = "Its block on j, between states in which every other register is 0, is"
    match circuit:
        case "search":
            start = UInt("start", ((matrix.size - 1) * s).bit_length())
            row = ops.Block("row", [ops.Allocate(start), ops.Multiply(j, s, start)])
            search = ops.ComputeUncompute(
                row, ops.BinarySearch(matrix.columns, start, s, k, position)
            )
            meaning = "l ^= the position of k among the columns of row j, or 0 if it is not there."
            return _Selection([j, k, position], [search], [meaning])
        case "element-oracle":
            return _element_oracle(matrix, position)
        case "sparsity-oracle":
            oracle = ops.SparsityOracle(matrix.columns, s, j, k, k_c)
            meaning = "O_s': |j, k = l, k_c = 0> goes to |j, k = column(j, l), k_c = 0>, for l < s."
            return _Selection([j, k, k_c], [oracle], [meaning, "Other basis states are permuted."])
        case "in-place-oracle":
            in_place = ops.InPlaceSparsityOracle(matrix.columns, s, j, k)
            meaning = "O_s: |j, k = l> goes to |j, k = column(j, l)>, for l < s."
            return _Selection([j, k], [in_place], [meaning, "Higher l go to the unused columns."])
        case "state-preparation":
            meaning = "T~: |j>, with every other register 0, goes to |j> times the sum over its"
            state = "columns k of |k> (sqrt(conj A[j, k]) |b2=0> + sqrt(1 - |A[j, k]|) |b2=1>)"
            return _Selection(walkers, [prepare], [meaning, f"{state} / sqrt(s)."])
        case "block-encoding":
            return _Selection(
                walkers, [ops.BlockEncoding(matrix)], ["inv(T~) S T~.", f"{block} A / s."]
            )
        case _:
            program = [prepare, ops.Repeat(ops.WalkStep(matrix), steps), prepare.inverse()]
            meaning = f"inv(T~) W**{steps} T~, where W is one step of the walk."
            return _Selection(walkers, program, [meaning, f"{block} Chebyshev's T_{steps}(A / s)."])


def _element_oracle(matrix: QramMatrix, position: UInt) -> _Selection:
    j, fraction = matrix.registers.j, matrix.word_length
    tables = {Fixed("magnitude", fraction + 1, fraction): matrix.magnitudes}
    meaning = [f"O_A: magnitude ^= |A[j, column(j, l)]| * 2**{fraction}, for l < s."]
    if matrix.arguments is not None:
        width = matrix.arguments.width
        tables[Fixed("argument", width, width)] = matrix.arguments
        meaning += [
            f"argument ^= 2**{width} times the argument, in turns, of that entry if it lies on or",
            "above the diagonal, and of its mirror image if it lies below.",
        ]
    oracles = [
        ops.ElementOracle(table, matrix.sparsity, j, position, out) for out, table in tables.items()
    ]
    return _Selection([j, position, *tables], oracles, meaning)
