"""Random start states, chosen so that a wrong op is likely to change the result."""

import math
import random
from collections.abc import Collection, Sequence
from itertools import product
from operator import and_
from typing import Any, Literal

import numpy as np

from qwref import Controls, Fixed, Ket, Register
from qwref.sources import sample
from qwref.state.branches import distinct_amplitudes

from .choices import Choices, edge_values

Row = list[int]
"""One branch: a value for each register."""
Shape = Literal["one", "neighbours", "product", "whole", "scatter"]
"""How the branches of a start state relate to each other.

- one: a single basis state.
- neighbours: each branch differs from another in one register.
- product: combinations of a few values of each register, so that branches interfere.
- whole: the same, with as many branches as are allowed, and all amplitudes distinct.
- scatter: each register goes through its values independently of the others.
"""

_COMMON: tuple[Shape, ...] = ("product", "scatter")
_SHAPES: tuple[Shape, ...] = ("one", "neighbours", *_COMMON * 3, "product")
_AMPLITUDES = ("equal", "distinct", "distinct", "distinct", "signs", "real", "zeros")
_TINY = ("decades", "nearly equal", "decades", "nearly real")
_CONDITIONS_MET = 3


def start_state(
    choices: Choices,
    registers: Sequence[Register],
    most: int,
    *,
    interesting_values: Sequence[int] = (),
    conditions: Sequence[Controls] = (),
    zero: Collection[Register] = (),
    tiny_amplitudes: bool = False,
    shape: Shape | None = None,
) -> Ket:
    """A unit ket of up to `most` branches.

    Wide registers hold edge values, and values near `interesting_values`. The registers in `zero`
    hold 0. Usually the longest `conditions` hold on some branches, and fail by one bit on others.
    """
    shape = shape or choices.sample("shape", _SHAPES)
    rng = choices.rng()
    count = {"one": 1, "whole": most}.get(shape) or choices.pick(
        [min(2, most), -(-most // 3), *[most] * 5]
    )
    shared = [rng.getrandbits(64) for _ in range(2)]
    near = [value + step for value in interesting_values[-12:] for step in (0, -1, 1)]
    values = [[0] if r in zero else _candidate_values(r, near, shared, rng) for r in registers]
    rows = _rows(shape, values, count - count // 4 * (shape == "scatter" and count > 4), rng)
    if shape == "scatter" and count > 4:  # Operands that are equal, or differ by one.
        commons = _without_replacement([*shared * 3, *max(values, key=len)], count // 4, rng)
        rows[:0] = [[common + rng.getrandbits(1) for _ in values] for common in commons]
    satisfied = choices.sample("conditions", ["some", "some", "all", "some", "some", "chance"])
    if satisfied != "chance" or shape == "whole":
        rows = _satisfying(
            rows, registers, conditions, rng, everywhere=satisfied == "all" or count == 1
        )
    masks = [0 if register in zero else 2**register.width - 1 for register in registers]
    distinct = list({tuple(map(and_, row, masks)): None for row in rows})[:most]
    order = choices.sample("order", ["as made", "sorted", "shuffled", "shuffled", "backwards"])
    if order == "shuffled":
        rng.shuffle(distinct)
    elif order != "as made":
        distinct.sort(reverse=order == "backwards")
    style = choices.sample(
        ("amplitudes", tiny_amplitudes), _TINY if tiny_amplitudes else _AMPLITUDES * 2 + _TINY
    )
    style = "distinct" if shape == "whole" else style  # So that every branch matters.
    amplitudes = _amplitudes(style, len(distinct), rng)
    columns = np.array(distinct, np.uint64).T.copy()
    return Ket(registers, columns, amplitudes / np.linalg.norm(amplitudes))


def _candidate_values(
    register: Register, near: list[int], shared: list[int], rng: random.Random
) -> Sequence[int]:
    width = register.width
    if width <= 4:
        return range(2**width)
    edges = edge_values(width)
    values = [
        *edges[:5],
        *edges,
        *near,
        *shared,
        rng.getrandbits(rng.randint(1, width)),
    ]
    if isinstance(register, Fixed):
        one, root = 2**register.fraction, rng.getrandbits(-(-width // 2)) | 1
        special = [one, one // 2, one // 4, one * 3 // 4, root**2, 2 * root**2, root]
        values += [value + step for value in special for step in (0, -1, 1)]
        values += [rng.getrandbits(max(1, register.fraction)) for _ in range(8)]
    return values


def _rows(shape: Shape, values: list[Sequence[int]], count: int, rng: random.Random) -> list[Row]:
    if shape in ("product", "whole"):  # Every branch has partners to interfere with.
        few = [v if len(v) <= 16 else [x := rng.choice(v), x ^ 1, rng.choice(v)] for v in values]
        if math.prod(map(len, few)) <= 8 * count:
            every = [*product(*few)]
            return [*map(list, every if len(every) <= count else sample(rng, every, count))]
    if shape == "scatter":
        return [
            *map(list, zip(*(_without_replacement(v, count, rng) for v in values), strict=True))
        ]
    zero = shape == "one" and rng.random() < 0.3
    rows = [[0 if zero else rng.choice(each) for each in values]]
    for _ in range(count - 1):
        row, at = rng.choice(rows).copy(), rng.randrange(len(values))
        row[at] = row[at] ^ 1 if rng.random() < 0.3 else rng.choice(values[at])
        rows.append(row)
    return rows


def _without_replacement(values: Sequence[int], count: int, rng: random.Random) -> list[int]:
    """`count` of the values, each used about equally often."""
    pool = list(values) * -(-count // len(values))
    return sample(rng, pool, count)


def _satisfying(
    rows: list[Row],
    registers: Sequence[Register],
    conditions: Sequence[Controls],
    rng: random.Random,
    *,
    everywhere: bool,
) -> list[Row]:
    """Make each condition hold on some rows, and add rows on which just one control fails."""
    places = {register: at for at, register in enumerate(registers)}
    added: list[Row] = []
    for condition in sorted(dict.fromkeys(conditions), key=len)[-_CONDITIONS_MET:]:
        wanted = [(places[r], bits, r.width) for r, bits in condition if r in places]
        if sum(width for _, _, width in wanted) <= 2 and len(rows) >= 8 and not everywhere:
            continue  # So few bits take every value by chance.
        holding = rows if everywhere else sample(rng, rows, -(-len(rows) // 2))
        for row, (at, bits, _) in product(holding, wanted):
            row[at] = bits
        for at, bits, width in () if everywhere else wanted:
            added.append(rng.choice(holding).copy())
            added[-1][at] = bits ^ 1 << rng.choice([0, width - 1, rng.randrange(width)])
    return [*rows[::2], *added, *rows[1::2]]


def _amplitudes(style: str, count: int, rng: random.Random) -> Any:
    amplitudes = distinct_amplitudes(count, rng.randrange(10))
    decades = np.array(
        [10 ** -rng.uniform(at % 3 * 4, 11.5) for at in range(count * (style in _TINY))]
    )
    match style:
        case "equal":
            return np.ones(count, complex)
        case "signs":
            return np.array(rng.choices([1, -1, 1j, -1j][: rng.choice([2, 4])], k=count), complex)
        case "real":
            return amplitudes.real + 0j
        case "zeros":
            amplitudes[1::3] = 0
        case "decades":
            amplitudes[1:] *= decades[1:] * count**0.5 / 5
            return np.roll(amplitudes, rng.randrange(count))
        case "nearly equal":  # Interference then leaves tiny amplitudes.
            return 1 + amplitudes * count * decades[0]
        case "nearly real":
            return amplitudes.real + 1j * amplitudes.imag * decades[0] ** 0.5 * 1e-5
    return amplitudes
