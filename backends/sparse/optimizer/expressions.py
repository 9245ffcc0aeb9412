"""Symbolic register values: expressions over the columns that the state stores.

Almost every classical op XORs a function of some registers into another. An expression is therefore
identified by the set of its *atoms*: the stored columns and function results that are XORed
together in it. XORing an atom in twice removes it, so uncomputation simplifies to zero, for every
input, without touching a branch.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from qwref import Register

from ..columns import Column, column_type
from . import threads

# Branches evaluated together: few enough for the working columns to stay in the processor's cache.
_CHUNK = 2**15


@dataclass(frozen=True, eq=False, slots=True)
class Expression:
    serial: int
    """Larger than that of any input, so sorting by it gives an order of evaluation."""
    width: int
    atoms: int
    """A bit set of the atoms that are XORed together."""
    depends: int
    """A bit set of the stored columns that it may depend on, by their atoms."""
    function: Callable[..., Column] | None
    inputs: tuple["Expression", ...] = ()
    stored: Register | None = None
    """For a leaf, which has no function: the register whose stored column it reads."""


class ExpressionPool:
    """Creates expressions with hash-consing: the same width and atoms give the same object."""

    def __init__(self) -> None:
        self._known: dict[Hashable, Expression] = {}
        self._new_atoms = (1 << bit for bit in count())

    def stored(self, register: Register) -> Expression:
        atom = next(self._new_atoms)
        made = Expression(len(self._known), register.width, atom, atom, None, stored=register)
        self._known[register.width, atom] = made
        return made

    def zero(self, width: int) -> Expression:
        return self._combine(width, 0, lambda: np.zeros(1, column_type(width)), ())

    def atom(
        self, meaning: Hashable, width: int, function: Callable[..., Column], *inputs: Expression
    ) -> Expression:
        """`function` of `inputs`. Two calls with an equal `meaning` must pass the same function."""
        key = (meaning, width, inputs)
        if key not in self._known:
            self._known[key] = self._combine(width, next(self._new_atoms), function, inputs)
        return self._known[key]

    def xor(self, a: Expression, b: Expression) -> Expression:
        if a.atoms == b.atoms:
            return self.zero(a.width)
        return self._combine(a.width, a.atoms ^ b.atoms, np.bitwise_xor, (a, b))

    def all_equal(self, tests: Iterable[tuple[Expression, int]]) -> Expression | None:
        """1 where every expression equals the bits paired with it. None if there are no tests."""
        condition = None
        for value, bits in tests:
            if (value.width, bits) != (1, 1):
                value = self.atom(("equals", bits), 1, _equals(bits), value)
            condition = self.masked(value, condition)
        return condition

    def masked(self, value: Expression, condition: Expression | None) -> Expression:
        """`value` where the condition is 1, and 0 elsewhere."""
        if condition is None:
            return value
        return self.atom("masked", value.width, np.multiply, value, condition)

    def _combine(
        self, width: int, atoms: int, function: Any, inputs: tuple[Expression, ...]
    ) -> Expression:
        made = self._known.get((width, atoms))
        if made is None:
            depends = 0
            for each in inputs:
                depends |= each.depends
            made = Expression(len(self._known), width, atoms, depends, function, inputs)
            self._known[width, atoms] = made
        return made


def _equals(bits: int) -> Callable[[Column], Column]:
    return lambda column: (column == bits).view(np.uint8)


class Evaluator:
    """Evaluates several expressions, with common subexpressions once and dead ones not at all."""

    def __init__(self, outputs: Iterable[Expression | None]) -> None:
        self._outputs = list({each: None for each in outputs if each is not None})
        needed, waiting = set(self._outputs), list(self._outputs)
        while waiting:
            fresh = set(waiting.pop().inputs) - needed
            needed |= fresh
            waiting += fresh
        order = sorted(needed, key=lambda each: each.serial)
        last_use = {used: each for each in order for used in each.inputs}
        # Each expression, with the inputs that can be freed once it is computed.
        self._steps = [
            (each, [u for u in set(each.inputs) if last_use[u] is each and u not in self._outputs])
            for each in order
        ]

    def evaluate(self, columns: Mapping[Register, Column], length: int) -> dict[Expression, Column]:
        results = {
            each: np.empty(length, column_type(each.width))
            if each.stored is None
            else columns[each.stored]
            for each in self._outputs
        }
        computed = [each for each in self._outputs if each.stored is None]

        def fill(start: int) -> None:
            chunk = slice(start, start + _CHUNK)
            for each, column in zip(computed, self._chunk(columns, chunk, computed), strict=True):
                results[each][chunk] = column

        threads.parallel_map(fill, range(0, length if computed else 0, _CHUNK), length)
        return results

    def _chunk(
        self, columns: Mapping[Register, Column], chunk: slice, wanted: Sequence[Expression]
    ) -> list[Column]:
        values: dict[Expression, Column] = {}
        for each, finished in self._steps:
            if each.stored is not None:
                values[each] = columns[each.stored][chunk]
            elif each.function is not None:
                values[each] = each.function(*[values[used] for used in each.inputs])
            for used in finished:
                del values[used]
        return [values[each] for each in wanted]
