"""Amplitude amplification, after Brassard, Høyer, Mosca and Tapp (arXiv:quant-ph/0005055)."""

import math

from ..ops import Block, Op, Phase, Repeat
from ..state.registers import Controls


def rounds_for(probability: float) -> int:
    """The number of rounds, ⌊π/4θ⌋ for sin²θ = p. The success chance is then ≥ max(p, 1 − p)."""
    return 0 if probability >= 0.5 else int(math.pi / 4 / math.asin(math.sqrt(probability)))


def amplified(attempt: Op, success: Controls, rounds: int) -> Op:
    """The attempt and its rounds, for a start state in which every register is 0."""
    start = tuple((register, 0) for register in sorted(attempt.footprint.uses, key=repr))
    mark, reflect = (Block("amplification", [Phase(0.5, controls=at)]) for at in (success, start))
    one_round = Block("round", [mark, attempt.inverse(), reflect, attempt])
    return Block("answer", [attempt, Repeat(one_round, rounds)])
