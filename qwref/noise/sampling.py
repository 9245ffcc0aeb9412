"""Running many trajectories of one experiment, on several cores."""

from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from queue import SimpleQueue
from threading import Event
from typing import NamedTuple

from numpy.random import default_rng

from ..errors import QwrefError
from ..processes.child import ONE_THREAD, Child, Lost
from ..processes.server import tell
from ..protocol.discovery import load_backend
from .experiments import Experiment
from .faults import Faults, choose_sites, sample_sites
from .trajectories import with_faults

Outcome = tuple[float, float]


class Sampler(NamedTuple):
    experiment: Experiment
    qram_rate: float | None
    seed: int

    def outcome(self, number: int, count: int) -> Outcome:
        """Run trajectory `number`, with `count` qubit faults."""
        generator, routed = default_rng([self.seed, number]), self.qram_rate is not None
        sites = self.experiment.sites(routed)
        faults = Faults(
            choose_sites(sites.qubits, count, generator),
            sample_sites(sites.routers, self.qram_rate or 0, generator),
        )
        seed, backend = int(generator.integers(2**63)), load_backend("sparse")
        return with_faults(self.experiment.outcome, backend, faults, seed, routed=routed)


def outcomes(
    sampler: Sampler, counts: Sequence[int], workers: int
) -> Generator[tuple[int, Outcome], None, None]:
    """Yield each trajectory's number and outcome as it ends. `workers` affects no outcome."""
    jobs = list(enumerate(counts))
    if workers == 1:
        yield from ((number, sampler.outcome(number, count)) for number, count in jobs)
        return
    arrivals: SimpleQueue[tuple[int, Outcome] | BaseException] = SimpleQueue()
    stop = Event()

    def patience(_: str) -> float:
        return 0 if stop.is_set() else float("inf")

    def worker(share: list[tuple[int, int]]) -> None:
        try:
            with closing(Child(ONE_THREAD)) as child:
                child.call(_work, sampler, share, patience=patience, listen=arrivals.put)
        except Lost as loss:
            arrivals.put(QwrefError(f"A worker {loss.how}:\n{loss.output[-2000:]}"))
        except BaseException as error:
            arrivals.put(error)

    with ThreadPoolExecutor(workers) as pool:
        try:
            for first in range(min(workers, len(jobs))):
                pool.submit(worker, jobs[first::workers])
            for _ in jobs:
                if isinstance(arrival := arrivals.get(), BaseException):
                    raise arrival
                yield arrival
        finally:
            stop.set()


def _work(sampler: Sampler, jobs: Sequence[tuple[int, int]]) -> None:
    for number, count in jobs:
        tell((number, sampler.outcome(number, count)))
