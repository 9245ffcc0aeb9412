"""Simpler variants of a case, in which a register or a matrix is replaced wherever it occurs."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from itertools import count
from typing import Any, TypeVar

import numpy as np
import scipy

from ...errors import InputError
from ...ops.circuits.layout import QramMatrix
from ...state.branches import normalised, number_branches
from ...state.ket import Ket
from ...state.memory import Memory
from ...state.registers import Bool, Fixed, Register

_Case = TypeVar("_Case")
_Part = TypeVar("_Part")
_LONGEST_PLAIN_NAME = 12


def with_plain_names(case: _Case) -> Iterator[_Case]:
    """The case with all its long or unusual names replaced, and then with each of them."""
    names = dict.fromkeys(register.name for register in _found(case, Register))
    odd = [name for name in names if not _is_plain(name)]
    unused = (name for number in count() if (name := f"r{number}") not in names)
    plain = dict(zip(odd, unused, strict=False))
    for chosen in [odd] * (len(odd) > 1) + [[name] for name in odd]:
        renamed = (each for each in _found(case, Register) if each.name in chosen)
        yield from _variant(case, {old: replace(old, name=plain[old.name]) for old in renamed})


def with_narrower_registers(case: _Case) -> Iterator[_Case]:
    for old in _found(case, Register):
        width = old.width
        for narrower in sorted({1, 2, width // 2, width * 7 // 8, width - 1}):
            if 0 < narrower < width and not isinstance(old, Bool):
                new = (
                    Fixed(old.name, narrower, max(0, old.fraction - (width - narrower)))
                    if isinstance(old, Fixed)
                    else replace(old, width=narrower)
                )
                # A narrower register keeps the low bits, or else the high bits with their sign.
                for high_bits in False, True:
                    yield from _variant(case, {old: new}, high_bits=high_bits)


def with_simpler_matrices(case: _Case) -> Iterator[_Case]:
    for old in _found(case, QramMatrix):
        for new in _simpler_matrices(old):
            registers = dict(zip(old.registers, new.registers, strict=True))
            yield from _variant(case, {old: new, **registers})


def distinct_branches(ket: Ket, registers: list[Register], values: np.ndarray) -> Ket:
    """The ket's amplitudes on new values. Of branches that have become equal, one is kept."""
    kept = np.sort(number_branches(values)[1])
    return normalised(Ket(registers, values[:, kept], ket.amplitudes[kept]))


def _is_plain(name: str) -> bool:
    return len(name) <= _LONGEST_PLAIN_NAME and name.isascii() and name.isidentifier()


def _simpler_matrices(matrix: QramMatrix) -> Iterator[QramMatrix]:
    """With half of the rows, with shorter words, or with plainer entries."""
    entries, half, bits = matrix.stored(), matrix.size // 2, matrix.word_length
    variants = [(entries[:half, :half], bits), (entries[half:, half:], bits)] * (half > 1)
    variants += [(entries, n) for n in sorted({1, 2, bits // 2, bits - 1}) if 0 < n < bits]
    if matrix.arguments is not None:
        variants.append((abs(entries), bits))
    if matrix.sparsity > 1:
        variants.append((scipy.sparse.diags_array(entries.diagonal()).tocsr(), bits))
    for simpler, word_length in variants:
        with suppress(InputError):
            yield QramMatrix.from_matrix(simpler, word_length, angle_length=matrix.angle_length)


def _parts(value: Any) -> dict[Any, Any]:
    """What a tuple, an op or another dataclass holds, by position or by name."""
    if type(value) is tuple:
        return dict(enumerate(value))
    if is_dataclass(value) and not isinstance(value, type | Register | Memory | QramMatrix):
        return {each.name: getattr(value, each.name) for each in fields(value) if each.init}
    return {}


def _found(case: object, kind: type[_Part]) -> list[_Part]:
    """The distinct values of this type within a case."""
    found: dict[_Part, None] = {}
    waiting, seen = [case], set()
    for value in waiting:
        if isinstance(value, kind):
            found[value] = None
        elif id(value) not in seen:
            seen.add(id(value))
            waiting += value.registers if isinstance(value, Ket) else _parts(value).values()
    return list(found)


def _variant(case: _Case, new: Mapping[Any, Any], *, high_bits: bool = False) -> Iterator[_Case]:
    """The case with these replacements, unless it would be invalid."""
    with suppress(ValueError):
        yield _substituted(case, new, high_bits)


def _substituted(value: Any, new: Mapping[Any, Any], high_bits: bool) -> Any:
    if isinstance(value, Register | QramMatrix):
        return new.get(value, value)
    if isinstance(value, Ket):
        return _substituted_ket(value, new, high_bits)
    old = _parts(value)
    parts = {key: _substituted(part, new, high_bits) for key, part in old.items()}
    if all(parts[key] is part for key, part in old.items()):
        return value
    if (
        type(value) is tuple
        and len(value) == 2
        and type(value[1]) is int
        and isinstance(value[0], Register)
    ):
        parts[1] %= 2 ** parts[0].width  # A control, whose bits must still fit.
    return tuple(parts.values()) if type(value) is tuple else replace(value, **parts)


def _substituted_ket(ket: Ket, new: Mapping[Any, Any], high_bits: bool) -> Ket:
    registers, values = [new.get(old, old) for old in ket.registers], ket.values.copy()
    for row, (old, register) in enumerate(zip(ket.registers, registers, strict=True)):
        shift = np.uint64((old.width - register.width) * high_bits)
        values[row] = values[row] >> shift & np.uint64(2**register.width - 1)
    if np.array_equal(values, ket.values):
        return Ket(registers, values, ket.amplitudes)
    return distinct_branches(ket, registers, values)
