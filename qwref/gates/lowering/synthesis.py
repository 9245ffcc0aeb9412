"""Gates for a function or a permutation that is given as a table over all basis states."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..record import Control, Gate


def multiplexed(gate: Gate, amounts: NDArray[Any]) -> Iterator[Gate]:
    """A multiplexed `gate`. For each basis state, `amounts` says if it acts, or by what angle.

    The amounts must not depend on the gate's own targets.
    """
    for controls, amount in _terms(amounts, ()):
        yield gate._replace(controls=controls, angle=0.0 if amount is True else amount)


def _terms(table: NDArray[Any], controls: tuple[Control, ...]) -> Iterator[Any]:
    """Controls and amounts that add up to the table. Truth values add by XOR."""
    if not _complexity(table):
        if table[0]:
            yield controls, table[0].item()
        return
    low, high = table.reshape(2, -1)
    qubit = len(low).bit_length() - 1
    rise, fall = (low ^ high,) * 2 if table.dtype == bool else (high - low, low - high)
    at_0, at_1 = ((qubit, False),), ((qubit, True),)
    # Apply one half unconditionally and correct the other, or control each half separately.
    splits = ((low, ()), (rise, at_1)), ((high, ()), (fall, at_0)), ((low, at_0), (high, at_1))
    for part, more in min(splits, key=lambda split: sum(_complexity(part) for part, _ in split)):
        yield from _terms(part, controls + more)


def _complexity(table: NDArray[Any]) -> int:
    """A guess at how many terms a table needs. It is 0 if the table is constant."""
    return int(min(np.count_nonzero(table), np.count_nonzero(table != table[0])))


def permutation_gates(images: NDArray[np.intp]) -> Iterator[Gate]:
    """X gates that take each basis state x to images[x].

    Any permutation is a multiplexed X on one qubit, a permutation that leaves that qubit alone, and
    another such X (De Vos and Van Rentergem, 2008). So n qubits take at most 2n − 1 of them.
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
    """A 2-colouring of states, in which x has the colour of alike[x] and differs from x ^ bit."""
    states = np.arange(len(alike))
    # Each cycle of `alike` takes its least label. The labels favour leaving the bit unchanged.
    labels = states + (states & bit) * len(states)
    while ((least := np.minimum(labels, labels[alike])) != labels).any():
        labels, alike = least, alike[alike]
    sides: NDArray[np.bool_] = labels > labels[states ^ bit]
    return sides
