"""The Toffolis and work qubits of published constructions. The tests hold each to Qualtran's count.

A Toffoli here is an AND into a clean qubit: it takes four T gates, and a measurement undoes it
with none (Gidney 2018).

- Babbush et al. 2018: arXiv:1805.03662.
- Berry et al. 2019: arXiv:1902.02134.
- Gidney 2018: arXiv:1709.06648.
- Sanders et al. 2020: arXiv:2007.07391.
"""

from typing import NamedTuple

T_GATES_AN_AND = 4


class Price(NamedTuple):
    toffolis: int = 0
    qubits: int = 0
    """Clean before and after."""


def conjunction(bits: int) -> Price:
    """The AND of some bits, as a ladder that is later measured away (Gidney 2018)."""
    return Price(max(0, bits - 1), max(0, bits - 1))


def adder(bits: int) -> Price:
    """A sum of so many bits: an AND for each carry (Gidney 2018)."""
    return Price(bits - 1, bits - 1)


def less_than(bits: int) -> Price:
    """The carry out of a subtraction, on that adder."""
    return adder(bits + 1)


def equality(bits: int) -> Price:
    """The AND of the bits' agreements, which take CNOTs only."""
    return conjunction(bits)


def under_a_control(bits: int) -> Price:
    """A copy or a swap of so many bits: an AND for each, one at a time (Gidney 2018)."""
    return Price(bits, 1)


def phase_gradient_addition(bits: int) -> Price:
    """A turn by the angle in a register, by adding it to a phase gradient (Sanders et al., A)."""
    return Price(max(0, bits - 2), max(0, bits - 2))


def unary_iteration(words: int, controlled: bool) -> Price:
    """XORing in one of some words (Babbush et al., section III)."""
    return Price(max(0, words - 2 + controlled), max(0, (words - 1).bit_length() - 1 + controlled))


def select_swap(words: int, bits: int, copies: int, controlled: bool) -> Price:
    """Loading a word into a clean register, `copies` words at a time (Berry et al., appendix B).

    The words that were not wanted are measured at once. That leaves signs which depend on the
    address, and `unloading` repairs them with its own.
    """
    select, spare = unary_iteration(-(-words // copies), controlled), bits * (copies - 1)
    return Price(select.toffolis + spare, select.qubits + spare)


def unloading(words: int, group: int, controlled: bool) -> Price:
    """Measuring a loaded word away, and repairing the signs by groups (Berry et al., appendix C).

    The low bits of the address are written in unary, and the high bits iterate over the groups.
    """
    select = unary_iteration(-(-words // group), controlled)
    return Price(select.toffolis + max(0, group - 2), select.qubits + group * (group > 1))
