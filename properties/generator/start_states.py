"""Start states that show what a program does."""

import math
import random
from collections.abc import Collection, Sequence
from itertools import product
from typing import Any

import numpy as np

from qwref import Controls, Fixed, Ket, Register
from qwref.state.branches import distinct_amplitudes

from .choices import Choices, edge_values

Row = list[int]

_SHAPES = ("one", "neighbours", *["product", "scatter"] * 3, "product")
_AMPLITUDES = ("equal", "distinct", "distinct", "distinct", "signs", "real", "holes")
_FAINT = ("decades", "nearly equal", "decades", "nearly real")
_TESTS_MET = 3


def start_state(
    choices: Choices,
    registers: Sequence[Register],
    most: int,
    *,
    hints: Sequence[int] = (),
    tests: Sequence[Controls] = (),
    zero: Collection[Register] = (),
    faint: bool = False,
    shape: str | None = None,
) -> Ket:
    """A unit ket of up to `most` branches, on which the controls in `tests` hold and just fail."""
    shape = shape or choices.deal("shape", _SHAPES)
    generator = choices.generator()
    count = {"one": 1, "whole": most}.get(shape) or choices.pick(
        [min(2, most), -(-most // 3), *[most] * 5]
    )
    shared = [generator.getrandbits(64) for _ in range(2)]
    near = [hint + step for hint in hints[-12:] for step in (0, -1, 1)]
    values = [[0] if r in zero else _telling(r, near, shared, generator) for r in registers]
    rows = _rows(shape, values, count - count // 4 * (shape == "scatter" and count > 4), generator)
    if shape == "scatter" and count > 4:  # Operands that are equal, or differ by one.
        commons = _dealt([*shared * 3, *max(values, key=len)], count // 4, generator)
        rows[:0] = [[common + generator.getrandbits(1) for _ in values] for common in commons]
    meeting = choices.deal("tests", ["some", "some", "all", "some", "some", "chance"])
    if meeting != "chance" or shape == "whole":
        rows = _meeting(
            rows, registers, tests, generator, everywhere=meeting == "all" or count == 1
        )
    masks = [0 if register in zero else 2**register.width - 1 for register in registers]
    distinct = list({tuple(map(int.__and__, row, masks)): None for row in rows})[:most]
    order = choices.deal("order", ["as made", "sorted", "shuffled", "shuffled", "backwards"])
    if order == "shuffled":
        generator.shuffle(distinct)
    elif order != "as made":
        distinct.sort(reverse=order == "backwards")
    style = choices.deal(("amplitudes", faint), _FAINT if faint else _AMPLITUDES * 2 + _FAINT)
    style = "distinct" if shape == "whole" else style  # Its few branches are dear, so all count.
    amplitudes = _amplitudes(style, len(distinct), generator)
    columns = np.array(distinct, np.uint64).T.copy()
    return Ket(registers, columns, amplitudes / np.linalg.norm(amplitudes))


def _telling(
    register: Register, near: list[int], shared: list[int], generator: random.Random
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
        generator.getrandbits(generator.randint(1, width)),
    ]
    if isinstance(register, Fixed):
        one, root = 2**register.fraction, generator.getrandbits(-(-width // 2)) | 1
        special = [one, one // 2, one // 4, one * 3 // 4, root**2, 2 * root**2, root]
        values += [value + step for value in special for step in (0, -1, 1)]
        values += [generator.getrandbits(max(1, register.fraction)) for _ in range(8)]
    return values


def _rows(
    shape: str, values: list[Sequence[int]], count: int, generator: random.Random
) -> list[Row]:
    if shape in ("product", "whole"):  # Every branch has partners to interfere with.
        few = [
            v if len(v) <= 16 else [x := generator.choice(v), x ^ 1, generator.choice(v)]
            for v in values
        ]
        if math.prod(map(len, few)) <= 8 * count:
            rows = [*map(list, product(*few))]
            return rows if len(rows) <= count else generator.sample(rows, count)
    if shape == "scatter":
        return [*map(list, zip(*(_dealt(v, count, generator) for v in values), strict=True))]
    zero = shape == "one" and generator.random() < 0.3
    rows = [[0 if zero else generator.choice(each) for each in values]]
    for _ in range(count - 1):
        row, at = generator.choice(rows).copy(), generator.randrange(len(values))
        row[at] = row[at] ^ 1 if generator.random() < 0.3 else generator.choice(values[at])
        rows.append(row)
    return rows


def _dealt(values: Sequence[int], count: int, generator: random.Random) -> list[int]:
    """Each of the values once before any comes again."""
    deck = list(values) * -(-count // len(values))
    return generator.sample(deck, count)


def _meeting(
    rows: list[Row],
    registers: Sequence[Register],
    tests: Sequence[Controls],
    generator: random.Random,
    *,
    everywhere: bool,
) -> list[Row]:
    """Rows on which each test holds, and rows on which each of its controls alone fails."""
    places = {register: at for at, register in enumerate(registers)}
    added: list[Row] = []
    for test in sorted(dict.fromkeys(tests), key=len)[-_TESTS_MET:]:
        wanted = [(places[r], bits, r.width) for r, bits in test if r in places]
        if sum(width for _, _, width in wanted) <= 2 and len(rows) >= 8 and not everywhere:
            continue  # Chance sees to that.
        holding = rows if everywhere else generator.sample(rows, -(-len(rows) // 2))
        for row, (at, bits, _) in product(holding, wanted):
            row[at] = bits
        for at, bits, width in () if everywhere else wanted:
            added.append(generator.choice(holding).copy())
            added[-1][at] = bits ^ 1 << generator.choice([0, width - 1, generator.randrange(width)])
    return [*rows[::2], *added, *rows[1::2]]


def _amplitudes(style: str, count: int, generator: random.Random) -> Any:
    amplitudes = distinct_amplitudes(count, generator.randrange(10))
    decades = np.array(
        [10 ** -generator.uniform(at % 3 * 4, 11.5) for at in range(count * (style in _FAINT))]
    )
    match style:
        case "equal":
            return np.ones(count, complex)
        case "signs":
            return np.array(
                generator.choices([1, -1, 1j, -1j][: generator.choice([2, 4])], k=count), complex
            )
        case "real":
            return amplitudes.real + 0j
        case "holes":
            amplitudes[1::3] = 0
        case "decades":
            amplitudes[1:] *= decades[1:] * count**0.5 / 5
            return np.roll(amplitudes, generator.randrange(count))
        case "nearly equal":  # Faint amplitudes then come out of large ones that nearly cancel.
            return 1 + amplitudes * count * decades[0]
        case "nearly real":
            return amplitudes.real + 1j * amplitudes.imag * decades[0] ** 0.5 * 1e-5
    return amplitudes
