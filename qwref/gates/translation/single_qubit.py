"""Any one-qubit unitary in the uncontrolled gates of a set, up to a phase."""

import cmath
import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..named import SHAPES
from ..record import Gate
from ..simulator import matrix_of

Matrix = NDArray[np.complex128]

_MOST_PRODUCTS = 600
_ROUNDING = 2e-14
_PAULIS = {axis: matrix_of(axis, 0.0) for axis in "xyz"}
_ROTATIONS = {"rz": "z", "p": "z", "u1": "z", "ry": "y", "rx": "x", "U": "y", "u3": "y"}
"""The axis about which each kind turns by its first angle, if any others are 0."""


@lru_cache(4096)
def written_in(kinds: frozenset[str], kind: str, angle: Any) -> tuple[list[Gate], float] | None:
    """Gates on qubit 0, and the angle φ for which the given gate is exp(iφ) times their product."""
    matrix = matrix_of(kind, angle)
    gates = _synthesis_for(kinds).gates_for(matrix)
    return None if gates is None else (gates, _phase_between(matrix, _product(gates)))


def _product(gates: Sequence[Gate]) -> Matrix:
    matrix = np.eye(2, dtype=complex)
    for gate in gates:
        matrix = matrix_of(gate.kind, gate.angle) @ matrix
    return matrix


def _phase_between(matrix: Matrix, other: Matrix) -> float:
    """The angle φ for which `matrix` is exp(iφ) times `other`."""
    return cmath.phase(np.vdot(other, matrix))


class _Synthesis:
    def __init__(self, kinds: frozenset[str]) -> None:
        self._rotations = [kind for kind in _ROTATIONS if kind in kinds]
        self._fixed = [Gate(k, (0,)) for k in SHAPES if k in kinds and SHAPES[k] == (1, 0)]
        self._fixed += [_rotation(kind, math.pi / 2) for kind in self._rotations]
        self._fixed += [Gate(k, (0,), (), (0.0, 0.0, math.pi / 2)) for k in kinds & {"U", "u3"}]

    def gates_for(self, matrix: Matrix) -> list[Gate] | None:
        """A short product of fixed gates if there is one, and otherwise three Euler rotations."""
        if (found := self._short_product(matrix)) is not None:
            return found
        (a, _), (b, _) = matrix / np.sqrt(np.linalg.det(matrix))
        total, difference = -cmath.phase(a), cmath.phase(b)
        euler = [("y", 2 * math.atan2(abs(b), abs(a)))]
        euler = [("z", total - difference), *euler, ("z", total + difference)]
        gates = []
        for axis, angle in euler if b else [("z", 2 * total)]:
            if (turn := self._turn(axis, angle)) is None:
                return None
            gates += turn
        return gates

    def _turn(self, axis: str, angle: float) -> list[Gate] | None:
        if (found := self._short_product(matrix_of(f"r{axis}", angle))) is not None:
            return found
        for kind in sorted(self._rotations, key=lambda kind: _ROTATIONS[kind] != axis):
            # This change of basis is its own inverse, and exchanges the two axes.
            exchange = (_PAULIS[axis] + _PAULIS[_ROTATIONS[kind]]) / math.sqrt(2)
            change = [] if _ROTATIONS[kind] == axis else self._short_product(exchange)
            if change is not None:
                return [*change, _rotation(kind, angle), *change]
        return None

    def _short_product(self, matrix: Matrix) -> list[Gate] | None:
        gates = self._products.get(_key(matrix))
        if gates is None:
            return None
        found = _product(gates)
        error = np.abs(matrix - found * cmath.exp(1j * _phase_between(matrix, found))).max()
        return gates if error < _ROUNDING else None

    @cached_property
    def _products(self) -> dict[bytes, list[Gate]]:
        """The shortest products of the fixed gates, by breadth-first search."""
        waiting: list[tuple[list[Gate], Matrix]] = [([], _product([]))]
        found = {_key(_product([])): waiting[0][0]}
        steps = [(gate, _product([gate])) for gate in sorted(self._fixed, key=repr)]
        for gates, matrix in waiting:
            for gate, step in steps if len(found) < _MOST_PRODUCTS else ():
                if (key := _key(step @ matrix)) not in found:
                    found[key] = [*gates, gate]
                    waiting.append((found[key], step @ matrix))
        return found


_synthesis_for = lru_cache(64)(_Synthesis)


def _rotation(kind: str, angle: float) -> Gate:
    return Gate(kind, (0,), (), (angle, 0.0, 0.0) if SHAPES[kind].angles == 3 else angle)


def _key(matrix: Matrix) -> bytes:
    """Equal for matrices that differ by a phase, or by rounding."""
    return (np.outer(matrix, matrix.conj()).round(6) + 0).tobytes()
