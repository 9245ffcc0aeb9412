"""Checks of a backend's measurements: the collapse of the state, and the Born rule."""

import operator
import random
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import scipy

from qwref import (
    Backend,
    Bool,
    Discrepancy,
    Ket,
    Op,
    Program,
    Register,
    Simulation,
    UnsupportedError,
)
from qwref.reference.comparison import Comparator, difference
from qwref.reference.formatting import cut, show_program
from qwref.reference.prediction import predict
from qwref.reference.tolerance import tolerance

FALSE_ALARM = 1e-14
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
        expected, share = projection(expected, register, bits)
        if not share:
            raise Discrepancy("\n".join(["No branch holds the outcome as its raw bits.", *shown]))
        # Scaling the branches up scales their errors too, and those of their norm.
        allowed = (allowed * (1 + len(expected.amplitudes) ** 0.5) + limits.atol) / share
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


def require_measure(backend: Backend) -> None:
    """Raise `UnsupportedError` if the backend cannot measure, even for a case that never does."""
    qubit = Bool("qubit")
    Simulation(backend, Ket([qubit], [[0]], [1])).measure(qubit, 0)


def projection(ket: Ket, register: Register, bits: int) -> tuple[Ket, float]:
    """The state after this outcome, with the norm of `ket`, and the share of that norm it had."""
    kept = ket.where(((register, bits),)) if _is_raw(bits, register) else None
    if kept is None or not kept.amplitudes.any():
        return ket, 0.0
    share = float(np.linalg.norm(kept.amplitudes) / np.linalg.norm(ket.amplitudes))
    return kept.with_amplitudes(kept.amplitudes / share), share


def assert_born_rule(
    backend: Backend, ket: Ket, steps: Sequence[Op | Register], samples: int, seed: int
) -> None:
    """Run the steps `samples` times, and give each list of outcomes an exact binomial test.

    A step is an op to apply, or a register to measure. Among thousands of outcomes each is too rare
    to test, so the values of each bit, and of each two bits, are tested as well.
    """
    chances = dict(_chances(Comparator(backend), ket, steps))
    registers = [step for step in steps if isinstance(step, Register)]

    def measured(seeds: Sequence[int]) -> tuple[int, ...]:
        simulation, outcomes = Simulation(backend, ket), list[int]()
        for step in steps:
            if isinstance(step, Register):
                outcomes.append(simulation.measure(step, seeds[len(outcomes)]))
            else:
                simulation.apply(step)
        return tuple(outcomes)

    drawn = random.Random(seed).sample(range(2**32), samples * len(registers))
    seeds = [drawn[at::samples] for at in range(samples)]
    shown = show_program(ket, ())
    shown += [cut(f"{'measure' if step in registers else 'apply '} {step!r}") for step in steps]
    if any(measured(each) != measured(each) for each in seeds[:_SEEDS_REPEATED]):
        raise Discrepancy("\n".join(["The same seeds give different outcomes.", *shown]))
    counts = Counter(map(measured, seeds))
    found = list({**chances, **counts})
    observed = np.array([counts[outcomes] for outcomes in found])
    expected = np.array([chances.get(outcomes, 0.0) for outcomes in found])

    def require_likely(names: Sequence[str], seen: np.ndarray, chance: np.ndarray) -> None:
        binomial, chance = scipy.stats.binom, np.minimum(1.0, chance)
        tails = binomial.cdf(seen, samples, chance), binomial.sf(seen - 1, samples, chance)
        for at in np.flatnonzero(np.minimum(*tails) < FALSE_ALARM / 2).tolist():
            line = (
                f"got {names[at]} in {seen[at]:,} of {samples:,} runs, expected in {chance[at]:.1%}"
            )
            raise Discrepancy("\n".join(["The outcomes break the Born rule.", *shown, line]))

    require_likely([", ".join(map(repr, outcomes)) for outcomes in found], observed, expected)
    if pairs := dict(_values_of_two_bits(np.array(found, np.uint64))):
        holding = np.array([*pairs.values()])
        require_likely([*pairs], holding @ observed, holding @ expected)


def _values_of_two_bits(outcomes: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """For each value of one or two bits that vary: its description, and the rows that have it."""
    single: dict[str, np.ndarray] = {}
    for number, column in enumerate(outcomes.T, 1):
        for bit in range(int(column.max()).bit_length()):
            if (ones := column >> bit & 1 == 1).any() and not ones.all():
                place = f"in bit {bit} of outcome {number}"
                single |= {f"0 {place}": ~ones, f"1 {place}": ones}
    yield from single.items()
    for (first, some), (second, others) in combinations(single.items(), 2):
        yield f"{first} and {second}", some & others


def _chances(
    comparator: Comparator, ket: Ket, steps: Sequence[Op | Register]
) -> Iterator[tuple[tuple[int, ...], float]]:
    """Each list of outcomes that the steps can give, with its probability."""
    for at, register in enumerate(steps):
        if isinstance(register, Register):
            before = tuple(step for step in steps[:at] if isinstance(step, Op))
            ket = comparator.predict(Program(ket, before), backend_rounding=True).ket
            if at == len(steps) - 1:  # No later step needs the projections, which may be many.
                values, groups = np.unique(ket.column(register), return_inverse=True)
                weights = np.bincount(groups, np.abs(ket.amplitudes) ** 2)
                outcomes = [(bits,) for bits in values.tolist()]
                yield from zip(outcomes, weights / weights.sum(), strict=True)
                return
            for bits in dict.fromkeys(ket.column(register).tolist()):
                after, share = projection(ket, register, bits)
                for later, chance in _chances(comparator, after, steps[at + 1 :]) if share else ():
                    yield (bits, *later), share**2 * chance
            return
    yield (), 1.0


def _is_raw(bits: int, register: Register) -> bool:
    try:
        return 0 <= operator.index(bits) < 2**register.width
    except TypeError:
        return False


def _apply(simulation: Simulation, ops: Sequence[Op]) -> None:
    for op in ops:
        simulation.apply(op)
