"""PySparQ's own circuits, most from `pysparq.algorithms`, as `Encoding`s on its simulator."""

import io
import math
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

import numpy as np
import pysparq as ps
from numpy.typing import NDArray
from pysparq.algorithms import qram_utils, state_preparation

from qwref import Ket, UInt
from qwref.encodings import Encoding

from .state import load
from .workspace import UNSIGNED, Operator

Array = NDArray[Any]

# PySparQ's type stubs for these two are out of date.
algorithms: Any = import_module("pysparq.algorithms")
cks_solver: Any = import_module("pysparq.algorithms.cks_solver")

# A tree holds sums of squares, so its leaves have under half of a word's bits.
_WORD, _LEAF_FRACTION, _ANGLE = 60, 28, 52
_WALK_WORD, _PREPARATION_WORD = 32, 8  # The library's defaults.


@dataclass(frozen=True)
class Circuit:
    make: Callable[[], Operator]
    """Adds the registers to PySparQ's empty table, and returns the operator."""
    index: dict[str, int]
    """The registers whose lowest bits make up the system, lowest first, and how many bits."""
    alpha: float = 1
    error: float = 0
    apply: Callable[[Operator, ps.SparseState], object] = lambda operator, state: operator(state)

    def encoding(self) -> Encoding:
        system = UInt("system", sum(self.index.values()))
        return Encoding(self._run, system, self.alpha, error=self.error)

    def _run(self, ket: Ket) -> Ket:
        ps.System.clear()
        operator, widths = self.make(), [*self.index.values()]
        shifts = {name: sum(widths[:place]) for place, name in enumerate(self.index)}
        parts = [ket.values[0] >> shifts[name] & 2**bits - 1 for name, bits in self.index.items()]
        state = load(Ket([UInt(*each) for each in self.index.items()], parts, ket.amplitudes))
        with redirect_stdout(io.StringIO()):
            self.apply(operator, state)
        branches, system, others = state.basis_states, np.zeros(state.size(), np.uint64), {}
        for place, (name, _, width, live) in enumerate(ps.System.name_register_map):
            if live:
                column = np.array([branch.get(place).value for branch in branches], np.uint64)
                bits = self.index.get(name, 0)
                system |= (column & 2**bits - 1) << shifts.get(name, 0)
                others[UInt(name, width)] = column >> bits
        amplitudes = [branch.amplitude for branch in branches]
        return Ket([*ket.registers, *others], [system, *others.values()], amplitudes)


def adjoint(circuit: Circuit) -> Circuit:
    return replace(circuit, apply=lambda operator, state: operator.dag(state))


def controlled(circuit: Circuit, condition: str) -> Circuit:
    """`conditioned_by_<condition>` on a register of two bits, of which the lower one decides."""

    def make() -> Operator:
        operator = circuit.make()
        _add(control=2)
        method = getattr(operator, f"conditioned_by_{condition}")
        return method("control", 0) if condition == "bit" else method("control")

    def apply(operator: Operator, state: ps.SparseState) -> None:
        upper_bit = ps.Add_ConstUInt_InPlace("control", 0 if condition == "nonzeros" else 2)
        upper_bit(state)
        circuit.apply(operator, state)
        upper_bit.dag(state)

    return replace(circuit, make=make, apply=apply, index={**circuit.index, "control": 1})


def tridiagonal(matrix: Array) -> Circuit:
    def make() -> Operator:
        _add(main=_bits(matrix), anc_UA=4)
        return algorithms.BlockEncodingTridiagonal("main", "anc_UA", *matrix[0, :2])

    # It states no alpha. It divides by the Frobenius norm, or by its weights' sum if that is more.
    alpha = max(np.linalg.norm(matrix), abs(matrix[0, :2]) @ [1, 2])
    return Circuit(make, {"main": _bits(matrix)}, float(alpha))


def chosen_by_factory(matrix: Array) -> Circuit:
    banded = not (np.triu(matrix, 2).any() or np.tril(matrix, -2).any())

    def make() -> Operator:
        _add(main=_bits(matrix), anc_UA=4 if banded else _bits(matrix))
        return algorithms.BlockEncoding(matrix)

    return replace((tridiagonal if banded else via_qram)(matrix), make=make)


def via_qram(matrix: Array) -> Circuit:
    norm, bits = float(np.linalg.norm(matrix)), _bits(matrix)
    qram, error = _tree(matrix / norm)

    def make() -> Operator:
        _add(column=bits, row=bits)
        return algorithms.BlockEncodingViaQRAM(qram, "column", "row", _WORD, _ANGLE)

    return Circuit(make, {"column": bits}, norm, norm * error)


def state_via_qram(vector: Array) -> Circuit:
    qram, error = _tree(vector.ravel())

    def make() -> Operator:
        _add(work=_bits(vector))
        return state_preparation.StatePrepViaQRAM(qram, "work", _WORD, _ANGLE)

    return Circuit(make, {"work": _bits(vector)}, error=error)


def state_by_rotation(vector: Array) -> Circuit:
    def make() -> Operator:
        _add(work=_bits(vector))
        return ps.Rot_GeneralStatePrep("work", vector.tolist())

    return Circuit(make, {"work": _bits(vector)})


def state_pipeline(vector: Array, *, given_qram: bool) -> Circuit:
    """`make_tree_and_qram`, which builds the QRAM unless it is given one."""
    qram, error = _tree(vector)
    options: dict[str, Any] = {"qram": qram, "data_size": _WORD} if given_qram else {}

    def make() -> Operator:
        return algorithms.make_tree_and_qram(vector, work_reg="work", **options)[0]

    coarse = math.sqrt(len(vector)) * 2.0 ** (2 - _PREPARATION_WORD)
    return Circuit(make, {"work": _bits(vector)}, error=error if given_qram else coarse)


def search(permutation: Array, kind: Any) -> Circuit:
    """The search with this matrix. Its list starts at address 1, so it moves just the targets
    that the list holds. The system is the target, and above it the result, of equal widths.
    """
    bits = _bits(permutation) // 2
    words = [target for target in range(2**bits) if not permutation[target, target]]
    qram = ps.QRAMCircuit_qutrit(bits, bits, [0, *words, *[0] * 2**bits][: 2**bits])
    sizes = (bits, bits) if kind is cks_solver.QuantumBinarySearch else ()

    def make() -> Operator:
        _add(target=bits, result=bits, offset=bits)
        return kind(qram, "offset", len(words), "target", "result", *sizes)

    def apply(operator: Operator, state: ps.SparseState) -> None:
        for step in ps.X_Bool("offset", 0), operator, ps.X_Bool("offset", 0):
            step(state)

    return Circuit(make, {"target": bits, "result": bits}, apply=apply)


def walk(steps: Callable[[Any, ps.SparseState, int], None], matrix: Array, order: int) -> Circuit:
    """`steps` runs `order` steps on the registers of a `QuantumWalkNSteps`."""
    stored = cks_solver.SparseMatrix.from_dense(matrix, _WALK_WORD)
    alpha = stored.nnz_col * max(1, float(np.linalg.norm(matrix, 2)))

    def make() -> Operator:
        walker = cks_solver.QuantumWalkNSteps(stored)
        walker.create_state()
        return walker

    def apply(walker: Operator, state: ps.SparseState) -> None:
        offset = ps.Add_ConstUInt_InPlace(walker.sparse_offset, stored.get_sparsity_offset())
        offset(state)
        steps(walker, state, order)
        offset.dag(state)

    # Entries and angles are rounded to a word, and T_n has a slope of up to n².
    error = alpha * order**2 * 2.0 ** (5 - _WALK_WORD)
    return Circuit(make, {"row_id": _bits(matrix)}, alpha, error, apply)


def steps_in_pairs(walker: Operator, state: ps.SparseState, order: int) -> None:
    walker.first_step(state)
    for _ in range(order // 2):
        walker.step(state)


def single_steps(walker: Operator, state: ps.SparseState, order: int) -> None:
    w, offsets = walker, (walker.data_offset, walker.sparse_offset)
    sizes = w.nnz_col, w.default_reg_size, w.mat, w.addr_size
    prepare = cks_solver.TOperator(w.qram, *offsets, w.j, w.b1, w.k, w.b2, w.k_comp, *sizes)
    step = cks_solver.QuantumWalk(w.qram, w.j, w.b1, w.k, w.b2, w.j_comp, w.k_comp, *offsets, w.mat)
    prepare(state)
    for _ in range(order):
        step(state)
    prepare.dag(state)
    ps.GlobalPhase((-1) ** order)(state)  # Its reflection flips the zero state, not the others.


def n_step_state(walker: Operator, state: ps.SparseState, order: int) -> None:
    """`make_n_step_state` applies a Hadamard to a new state, so it is handed H·state as that."""
    ps.Hadamard_Int(walker.j, walker.n_row.bit_length() - 1)(state)
    walker.create_state = lambda: state
    walker.make_n_step_state(order)


def _tree(unit: Array) -> tuple[ps.QRAMCircuit_qutrit, float]:
    """The QRAM for a vector or a matrix of Frobenius norm 1, and the error of its rounding."""
    leaves = qram_utils.scale_and_convert_vector(unit.ravel(), _LEAF_FRACTION, _WORD, unit.ndim > 1)
    tree = qram_utils.make_vector_tree(leaves, _WORD)
    qram = ps.QRAMCircuit_qutrit(unit.size.bit_length(), _WORD, tree)
    return qram, math.sqrt(unit.size) * 2.0**-_LEAF_FRACTION


def _bits(array: Array) -> int:
    return (len(array) - 1).bit_length()


def _add(**widths: int) -> None:
    for name, width in widths.items():
        ps.System.add_register(name, UNSIGNED, width)
