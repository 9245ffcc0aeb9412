"""Checks of a backend's measurements: the collapse of the state, and the Born rule."""

import operator
import random
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
import scipy

from qwref import Backend, Discrepancy, Ket, Op, Program, Register, Simulation, UnsupportedError
from qwref.reference.comparison import Comparator, difference
from qwref.reference.formatting import show_program
from qwref.reference.prediction import predict
from qwref.reference.tolerance import tolerance

FALSE_ALARM = 1e-13
"""The probability of rejecting one outcome's count on a correct backend."""
_SEEDS_REPEATED = 12


def assert_collapses(
    backend: Backend, program: Program, registers: Sequence[Register], seed: int
) -> None:
    """Run the ops, measure each register twice, and then run the ops' inverses."""
    limits, ket, ops = backend.capabilities, program.ket, program.ops
    prediction = Comparator(backend).predict(program, backend_rounding=True)
    if prediction.dirt is not None:
        raise UnsupportedError("The program releases a register that is not exactly 0.")
    shown, norm = show_program(ket, ops), float(np.linalg.norm(ket.amplitudes))
    simulation, expected, allowed = (
        Simulation(backend, ket),
        prediction.ket,
        tolerance(limits, *ops),
    )
    _apply(simulation, ops)

    def require(lines: Sequence[str], heading: str) -> None:
        if lines:
            raise Discrepancy("\n".join([heading, *shown, *lines]))

    def require_state(heading: str) -> None:
        require(
            difference(simulation.read(), expected, allowed * norm, limits.global_phase), heading
        )

    for number, register in enumerate(registers):
        bits = simulation.measure(register, seed ^ number)
        shown.append(f"measure {register}, with seed {seed ^ number}: {bits!r}")
        kept = expected.where(((register, bits),)) if _is_raw(bits, register) else None
        share = 0.0 if kept is None else float(np.linalg.norm(kept.amplitudes)) / norm
        if kept is None or not share:
            raise Discrepancy("\n".join(["No branch holds the outcome as its raw bits.", *shown]))
        # Scaling the branches up scales their errors too, and those of their norm.
        allowed = (allowed * (1 + len(kept.amplitudes) ** 0.5) + limits.atol) / share
        expected = kept.with_amplitudes(kept.amplitudes / share)
        if seed >> number & 1:  # A read between the two may hide a fault, or show one.
            require_state("The state is not the projection on the outcome.")
        if (again := simulation.measure(register, seed // 2 + number + 1)) != bits:
            require([f"measure {register}: {again!r}"], "Measuring again gives another outcome.")
    require_state("The state is not the projection on the outcome.")

    undoing = tuple(op.inverse() for op in reversed(ops))
    after = predict(Program(expected, undoing), max_branches=limits.max_branches)
    if undoing and after.dirt is None and not after.took_arccosine:
        _apply(simulation, undoing)
        shown.append("apply  the inverses of the ops, last first")
        expected = after.ket
        allowed = allowed * len(expected.amplitudes) ** 0.5 + tolerance(limits, *undoing)
        require_state("Ops go wrong after a measurement.")


def assert_born_rule(
    backend: Backend, program: Program, register: Register, samples: int, seed: int
) -> None:
    """Count the outcomes for `samples` seeds, and give each count an exact binomial test."""
    ket = Comparator(backend).predict(program, backend_rounding=True).ket
    chances = defaultdict[int, float](float)
    for bits, weight in zip(ket.column(register).tolist(), _weights(ket), strict=True):
        chances[bits] += weight

    def measured(seed: int) -> int:
        simulation = Simulation(backend, program.ket)
        _apply(simulation, program.ops)
        return simulation.measure(register, seed)

    seeds = random.Random(seed).sample(range(2**32), samples)
    shown = show_program(program.ket, program.ops)
    if any(measured(each) != measured(each) for each in seeds[:_SEEDS_REPEATED]):
        raise Discrepancy("\n".join([f"One seed gives two outcomes for {register}.", *shown]))
    counts = Counter(map(measured, seeds))
    for bits in {**chances, **counts}:
        count, chance = counts[bits], min(1.0, chances[bits])
        law = scipy.stats.binom(samples, chance)
        if min(law.cdf(count), law.sf(count - 1)) < FALSE_ALARM / 2:
            line = f"{register} gave {bits!r} for {count:,} of {samples:,} seeds, not {chance:.1%}"
            raise Discrepancy("\n".join(["The outcomes break the Born rule.", *shown, line]))


def _weights(ket: Ket) -> list[float]:
    squares = np.abs(ket.amplitudes) ** 2
    weights: list[float] = (squares / squares.sum()).tolist()
    return weights


def _is_raw(bits: int, register: Register) -> bool:
    try:
        return 0 <= operator.index(bits) < 2**register.width
    except TypeError:
        return False


def _apply(simulation: Simulation, ops: Sequence[Op]) -> None:
    for op in ops:
        simulation.apply(op)
