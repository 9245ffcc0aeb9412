"""Single noisy runs. Only ops that contain a fault are decomposed, so the rest keep fast paths."""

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
from .faults import Faults, Sites, checked_rate, pauli, router_fault, sample_sites, sites_of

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
        sample_sites(sites.qubits, rate, generator),
        sample_sites(sites.routers, qram_rate, generator),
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
    """Run `program` with these faults.

    Scratch in an op without a fault is seldom dirty, so the first attempt does not measure it. If
    it is dirty, a second attempt measures all scratch. Each random draw depends only on its
    position in the circuit, so both attempts follow the same trajectory.
    """
    try:
        return program(NoisyRun(backend, faults, seed, routed=routed, measure_all=False))
    except DirtyAncillaError:
        return program(NoisyRun(backend, faults, seed, routed=routed, measure_all=True))


class NoisyRun:
    """A simulation that counts the fault sites it passes, and injects the chosen faults."""

    simulation: Simulation

    def __init__(
        self, backend: Backend, faults: Faults, seed: int, *, routed: bool, measure_all: bool
    ) -> None:
        self._backend, self._faults, self._seed = backend, faults, seed
        self._routed, self._measure_all = routed, measure_all
        self._passed, self._had_fault = Sites(), False

    def start(self, ket: Ket) -> None:
        """Continue from this state, keeping the count of sites passed."""
        self.simulation = Simulation(self._backend, ket)

    def clean_runs(self, op: Op, most: int) -> int:
        """How many runs of the op, up to `most`, come before the next fault."""
        for due, passed, each in zip(self._faults, self._passed, self._sites(op), strict=True):
            if each and (place := bisect_left(due, passed)) < len(due):
                most = min(most, (due[place] - passed) // each)
        return most

    def apply(self, op: Op) -> None:
        footprint = op.footprint
        releases = footprint.releases or (self._measure_all and footprint.extra_registers)
        must_decompose = self._had_fault and releases and isinstance(op, Composite | Release)
        if self.clean_runs(op, 1) and not must_decompose:
            self._apply_whole(op)
        elif isinstance(op, Repeat):
            self._repeat(op.op.controlled(op.controls), op.times)
        elif isinstance(op, Composite):
            for part in op.decompose():
                self.apply(part)
        elif isinstance(op, Release):
            self._apply_noiseless(op)
        else:
            self._apply_with_faults(op)

    def _apply_whole(self, op: Op) -> None:
        self.simulation.apply(op)
        self._passed = self._passed.plus(self._sites(op))

    def _repeat(self, body: Op, times: int) -> None:
        while times:
            clean = 0 if self._measure_all and self._had_fault else self.clean_runs(body, times)
            if clean:
                self._apply_whole(Repeat(body, clean))
            else:
                self.apply(body)
            times -= clean or 1

    def _apply_with_faults(self, op: Any) -> None:
        before = self._passed
        self._apply_whole(op)
        for kind, fault in enumerate((pauli, router_fault)):
            due = self._faults[kind]
            for site in due[bisect_left(due, before[kind]) : bisect_left(due, self._passed[kind])]:
                self._had_fault = True
                for part in fault(op, site - before[kind], self._generator(kind, site)):
                    self._apply_noiseless(part, site + 1)

    def _apply_noiseless(self, op: Op, label: int = 0) -> None:
        """Apply an op that has no fault sites. A released register is first measured and reset."""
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
