"""The Toffolis and work qubits of published constructions. Tests compare them with Qualtran's.

A Toffoli here is an AND into a clean qubit: it takes four T gates, and a measurement undoes it
with none (Gidney 2018).

- Babbush et al. 2018: arXiv:1805.03662.
- Berry et al. 2019: arXiv:1902.02134.
- Gidney 2018: arXiv:1709.06648.
- Sanders et al. 2020: arXiv:2007.07391.
"""

from typing import NamedTuple

T_GATES_PER_AND = 4


class Price(NamedTuple):
    toffolis: int = 0
    qubits: int = 0
    """Work qubits, which start and end in 0."""


def conjunction(bits: int) -> Price:
    """The AND of some bits, as a ladder that is later measured away (Gidney 2018)."""
    return Price(max(0, bits - 1), max(0, bits - 1))


def adder(bits: int) -> Price:
    """An addition of this width: one AND for each carry (Gidney 2018)."""
    return Price(bits - 1, bits - 1)


def less_than(bits: int) -> Price:
    """The carry out of a subtraction, on that adder."""
    return adder(bits + 1)


def equality(bits: int) -> Price:
    """The AND of the bitwise comparisons, which take only CNOTs."""
    return conjunction(bits)


def under_a_control(bits: int) -> Price:
    """A controlled copy or swap: one AND for each bit, one at a time (Gidney 2018)."""
    return Price(bits, 1)


def phase_gradient_addition(bits: int) -> Price:
    """A rotation by a register, added into a phase gradient (Sanders et al., appendix A)."""
    return Price(max(0, bits - 2), max(0, bits - 2))


def unary_iteration(words: int, controlled: bool) -> Price:
    """A look-up that XORs the addressed word into the output (Babbush et al., section III)."""
    return Price(max(0, words - 2 + controlled), max(0, (words - 1).bit_length() - 1 + controlled))


def select_swap(words: int, bits: int, copies: int, controlled: bool) -> Price:
    """Loading a word into a clean register, `copies` words at a time (Berry et al., appendix B).

    The unwanted words are measured at once. That leaves signs which depend on the address, and
    `unloading` corrects them together with the signs that it causes itself.
    """
    select, spare = unary_iteration(-(-words // copies), controlled), bits * (copies - 1)
    return Price(select.toffolis + spare, select.qubits + spare)


def unloading(words: int, group: int, controlled: bool) -> Price:
    """Measuring a loaded word away, and repairing the signs by groups (Berry et al., appendix C).

    The low bits of the address are written in unary, and the high bits iterate over the groups.
    """
    select = unary_iteration(-(-words // group), controlled)
    return Price(select.toffolis + max(0, group - 2), select.qubits + group * (group > 1))
