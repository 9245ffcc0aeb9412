"""One noisy run. Only the ops that hold a fault are opened, so the rest keep their fast paths."""

from bisect import bisect_left
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.random import Generator, default_rng

from .._checks import whole_number
from ..errors import DirtyAncillaError, InputError
from ..ops import Composite, Op, Release, Repeat, Xor
from ..protocol.contract import Backend
from ..protocol.discovery import load_backend
from ..protocol.simulation import Simulation
from ..state.ket import Ket
from ..state.registers import Register
from .faults import Faults, Sites, by_chance, checked_rate, lost_query, pauli, sites_of

_Result = TypeVar("_Result")


def trajectory(
    backend: Backend | str,
    ket: Ket,
    *ops: Op,
    rate: float,
    seed: int,
    qram_rate: float | None = None,
) -> Ket:
    """Return the state after one noisy run of the ops.

    After each primitive, each qubit that it writes gets X, Y or Z, each with chance `rate` / 3. A
    register that a fault leaves dirty is measured as it is released. With `qram_rate`, a query
    fails instead as a bucket-brigade QRAM does: each router at each time step with that chance.
    """
    rate, routed = checked_rate("The rate", rate), qram_rate is not None
    qram_rate = checked_rate("The QRAM rate", qram_rate) if routed else 0.0
    seed, loaded, sites = whole_number("The seed", seed, 0), load_backend(backend), Sites()
    for op in ops:
        if not isinstance(op, Op):
            raise InputError(f"Only ops can be applied, and {op!r} is not one.")
        sites = sites.plus(sites_of(op, routed))
    generator = default_rng(seed)
    faults = Faults(
        by_chance(sites.qubits, rate, generator), by_chance(sites.routers, qram_rate, generator)
    )

    def program(run: NoisyRun) -> Ket:
        run.start(ket)
        for op in ops:
            run.apply(op)
        return run.simulation.read()

    return with_faults(program, loaded, faults, seed, routed=routed)


def with_faults(
    program: Callable[["NoisyRun"], _Result],
    backend: Backend,
    faults: Faults,
    seed: int,
    *,
    routed: bool,
) -> _Result:
    """Scratch that no fault has touched is seldom dirty, so it is measured only if it turns out so.

    Each draw depends only on its place in the circuit, so the second try is the same trajectory.
    """
    try:
        return program(NoisyRun(backend, faults, seed, routed=routed, wary=False))
    except DirtyAncillaError:
        return program(NoisyRun(backend, faults, seed, routed=routed, wary=True))


class NoisyRun:
    """A simulation that counts the sites as they pass, and puts in the faults that are due."""

    simulation: Simulation

    def __init__(
        self, backend: Backend, faults: Faults, seed: int, *, routed: bool, wary: bool
    ) -> None:
        self._backend, self._faults, self._seed = backend, faults, seed
        self._routed, self._wary = routed, wary
        self._passed, self._struck = Sites(), False

    def start(self, ket: Ket) -> None:
        """Go on from this state."""
        self.simulation = Simulation(self._backend, ket)

    def sound_runs(self, op: Op, most: int) -> int:
        """How many runs of the op, up to `most`, come before the next fault."""
        for due, passed, each in zip(self._faults, self._passed, self._sites(op), strict=True):
            if each and (place := bisect_left(due, passed)) < len(due):
                most = min(most, (due[place] - passed) // each)
        return most

    def apply(self, op: Op) -> None:
        footprint = op.footprint
        releases = footprint.releases or (self._wary and footprint.extra_registers)
        opens = self._struck and releases and isinstance(op, Composite | Release)
        if self.sound_runs(op, 1) and not opens:
            self._whole(op)
        elif isinstance(op, Repeat):
            self._repeat(op.op.controlled(op.controls), op.times)
        elif isinstance(op, Composite):
            for part in op.decompose():
                self.apply(part)
        elif isinstance(op, Release):
            self._exactly(op)
        else:
            self._failing(op)

    def _whole(self, op: Op) -> None:
        self.simulation.apply(op)
        self._passed = self._passed.plus(self._sites(op))

    def _repeat(self, body: Op, times: int) -> None:
        while times:
            sound = 0 if self._wary and self._struck else self.sound_runs(body, times)
            if sound:
                self._whole(Repeat(body, sound))
            else:
                self.apply(body)
            times -= sound or 1

    def _failing(self, op: Any) -> None:
        before = self._passed
        self._whole(op)
        for kind, fault in enumerate((pauli, lost_query)):
            due = self._faults[kind]
            for site in due[bisect_left(due, before[kind]) : bisect_left(due, self._passed[kind])]:
                self._struck = True
                for part in fault(op, site - before[kind], self._generator(kind, site)):
                    self._exactly(part, site + 1)

    def _exactly(self, op: Op, label: int = 0) -> None:
        """Apply an op that has no sites. A release takes its register as it is."""
        if isinstance(op, Release):
            name = op.register.name.encode(errors="backslashreplace")
            generator = self._generator(2, label, *self._passed, *name)
            if bits := self._measure(op.register, generator):
                self.simulation.apply(Xor(bits, op.register))
        self.simulation.apply(op)

    def _measure(self, register: Register, generator: Generator) -> int:
        if self.simulation.can_measure:
            return self.simulation.measure(register, int(generator.integers(2**32)))
        ket = self.simulation.read()
        weights = np.abs(ket.amplitudes / np.abs(ket.amplitudes).max()) ** 2
        bits = int(generator.choice(ket.column(register), p=weights / weights.sum()))
        if (ket.column(register) != bits).any():
            scale = (weights.sum() / weights[ket.column(register) == bits].sum()) ** 0.5
            kept = ket.where(((register, bits),))
            self.start(kept.with_amplitudes(kept.amplitudes * scale))
        return bits

    def _sites(self, op: Op) -> Sites:
        return sites_of(op, self._routed)

    def _generator(self, *place: int) -> Generator:
        return default_rng([self._seed, len(place), *place])
