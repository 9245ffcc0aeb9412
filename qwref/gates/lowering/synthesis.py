"""Gates for a function or a permutation that is given as a table over all basis states."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..record import Control, Gate


def multiplexed(gate: Gate, amounts: NDArray[Any]) -> Iterator[Gate]:
    """`gate` on the basis states where `amounts` is True, or else turned by the angle there.

    The amounts must not depend on the gate's own targets.
    """
    for controls, amount in _terms(amounts, ()):
        yield gate._replace(controls=controls, angle=0.0 if amount is True else amount)


def _terms(table: NDArray[Any], controls: tuple[Control, ...]) -> Iterator[Any]:
    """Controls and amounts that add up to the table. Truth values add by XOR."""
    if not _variety(table):
        if table[0]:
            yield controls, table[0].item()
        return
    low, high = table.reshape(2, -1)
    qubit = len(low).bit_length() - 1
    rise, fall = (low ^ high,) * 2 if table.dtype == bool else (high - low, low - high)
    at_0, at_1 = ((qubit, False),), ((qubit, True),)
    # Two halves apart, or one half everywhere and a correction for the other.
    splits = ((low, ()), (rise, at_1)), ((high, ()), (fall, at_0)), ((low, at_0), (high, at_1))
    for part, more in min(splits, key=lambda split: sum(_variety(part) for part, _ in split)):
        yield from _terms(part, controls + more)


def _variety(table: NDArray[Any]) -> int:
    return int(min(np.count_nonzero(table), np.count_nonzero(table != table[0])))


def permuting(images: NDArray[np.intp]) -> Iterator[Gate]:
    """X gates that take each basis state x to images[x].

    Flips of one qubit before and after leave a permutation that keeps that qubit (De Vos and
    Van Rentergem, 2008), so n qubits take at most 2n − 1 multiplexed flips.
    """
    states, last = np.arange(len(images)), []
    for qubit in range(len(images).bit_length() - 1):
        bit = 1 << qubit
        if not ((images ^ states) & bit).any():
            continue
        sources = np.empty_like(images)
        sources[images] = states
        midway = _sides(sources[images[states ^ bit] ^ bit], bit)
        before, after = midway != (states & bit > 0), midway[sources] != (states & bit > 0)
        yield from multiplexed(Gate("x", (qubit,)), before)
        last.append((Gate("x", (qubit,)), after))
        images = (images ^ after[images] * bit)[states ^ before * bit]
    for gate, where in reversed(last):
        yield from multiplexed(gate, where)


def _sides(alike: NDArray[np.intp], bit: int) -> NDArray[np.bool_]:
    """A side for each state x: that of alike[x], and not that of x ^ bit."""
    states = np.arange(len(alike))
    # Each cycle of `alike` takes its least label. These keep a state on its own side if they can.
    labels = states + (states & bit) * len(states)
    while ((least := np.minimum(labels, labels[alike])) != labels).any():
        labels, alike = least, alike[alike]
    sides: NDArray[np.bool_] = labels > labels[states ^ bit]
    return sides
