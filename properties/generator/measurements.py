"""Cases in which measurements are steps among the ops."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from qwref import Ket, Op, Program, Register, UInt, ops
from qwref.protocol.fitting import limits_for_large_cases, preparable_qubits, truncated_to_fit
from qwref.state.branches import distinct_amplitudes, normalised
from qwref.verification import Setting

from ..cases import histories as events
from ..cases.histories import Event, History
from .batches import Batch
from .choices import Choices
from .kinds import CIRCUITS, Kinds
from .large_states import dense_state
from .size_sweeps import SweepContext

ROUNDED: Kinds = (ops.Arccos, ops.ArccosSqrt, *CIRCUITS)
"""The kinds whose result depends on a backend's rounding. A sequence cannot ask for it midway."""

_MOST_MEASUREMENTS = 5


def with_measurements(batch: Batch) -> Batch:
    """The batch's programs as stateful sequences, with measurements and reads between the ops."""

    def build(choices: Choices, setting: Setting) -> History:
        case = batch.build(choices, setting)
        if isinstance(case, Program):
            case = truncated_to_fit(case, setting.capabilities)
            start, registers = events.Prepare(0, case.ket), case.ket.registers
        else:
            start = events.Prepare(0, replace(case, ops=()))
            registers = (case.label, *case.rows.registers)
        return start, *_measured(list(registers), case.ops, choices), events.Read(0)

    return replace(batch, build=build)


def _measured(live: list[Register], steps: tuple[Op, ...], choices: Choices) -> Iterator[Event]:
    """The ops, with measurements at a few random places and after the last one."""
    places = [
        choices.number(0, len(steps)) for _ in range(choices.number(1, _MOST_MEASUREMENTS - 1))
    ]
    for at, op in enumerate([None, *steps]):
        written: list[Register] = []
        if op is not None:
            yield events.Apply(0, op)
            footprint = op.footprint
            live = [r for r in live if r not in footprint.releases]
            live += sorted(footprint.allocates, key=repr)
            written = [r for r in live if r in footprint.writes]
        for _ in range([*places, len(steps)].count(at) if live else 0):
            options = choices.pick([written or live, live, [live[0], live[-1]]])
            yield events.Measure(0, choices.pick(options), choices.bits(32))
            if choices.one_in(3):
                yield events.Read(0)


def steeply_weighted(sweep: SweepContext, size: int) -> Program:
    """Ops on all of `size` basis states, of which a few have most of the weight.

    A mixing op then changes the probabilities enough for a few samples to show it.
    """
    program = dense_state(sweep, size)
    count = len(program.ket.amplitudes)
    sizes = 0.4 ** np.array(sweep.choices.rng().sample(range(count), count))
    return Program(
        normalised(program.ket.with_amplitudes(program.ket.amplitudes * sizes)), program.ops
    )


def one_wide_register(sweep: SweepContext, size: int) -> Program:
    """About `size` branches of one register, so that an outcome tells which branch was drawn."""
    limits = limits_for_large_cases(sweep.limits)
    room = min(preparable_qubits(limits, 64), sweep.max_width)
    size = min(size, limits.max_branches or size, 2**room)
    label = UInt("label", max(1, (size - 1).bit_length()))
    return Program(Ket([label], np.arange(size)[None], distinct_amplitudes(size)), ())


def unevenly_weighted(sweep: SweepContext, size: int) -> Program:
    """About `size` branches in sorted order, in four runs of very different weights.

    The first and the last register hold the number of the run, so the runs stay together whichever
    of them a backend sorts by.
    """
    limits, choices = limits_for_large_cases(sweep.limits), sweep.choices
    width = min(2, sweep.max_width)
    room = min(preparable_qubits(limits, 64) - 2 * width, sweep.max_width)
    length = max(1, min(size, limits.max_branches or size) >> width)
    label = UInt("label", max(1, min(room, (length - 1).bit_length())))
    runs, labels = np.indices([2**width, min(length, 2**label.width)]).reshape(2, -1)
    sizes = np.array(choices.rng().sample([1, 2, 3, 6], 4))[runs]
    registers = [UInt("first", width), label, UInt("last", width)]
    ket = Ket(registers, np.array([runs, labels, runs]), distinct_amplitudes(len(runs)) * sizes)
    return Program(normalised(ket), ())
