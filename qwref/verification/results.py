"""What a run found: the data behind every kind of report."""

import platform
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from typing import Any, Literal, get_args

from .. import __version__

Outcome = Literal[
    "passed", "failed", "crashed", "timed-out", "unsupported", "known-failure", "error"
]
OUTCOMES: tuple[Outcome, ...] = get_args(Outcome)
BAD_OUTCOMES = ("failed", "crashed", "timed-out")
_NOT_RUN = ("unsupported", "known-failure")
WITNESS_GROUP = "known-failures"
UNDER_CONTROLS = " under controls"


@cache
def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy", "hypothesis")}
    system = f"{platform.system()} {platform.machine()}"
    return {"qwref": __version__, "python": platform.python_version(), **libraries, "os": system}


@dataclass(frozen=True, kw_only=True)
class Subject:
    """A backend under test."""

    label: str
    """What results call it: its name, unless another backend of the run has that name too."""
    name: str
    spec: str
    """What `load_backend` takes to load it."""
    folder: str | None
    """The folder that it is imported from, if it is not installed."""
    versions: dict[str, str]
    capabilities: dict[str, Any]
    isolated: bool
    version_note: str = ""
    """A sentence, if a shipped adapter was written for other versions than these."""


@dataclass(frozen=True, kw_only=True)
class Result:
    """One property on one backend."""

    backend: str
    property: str
    group: str
    statement: str
    outcome: Outcome
    message: str = ""
    examples: int = 0
    """Cases that ran."""
    skipped: int = 0
    """Cases outside the declared capabilities, or inside the scope of a known failure."""
    seconds: float = 0.0
    cause: str | None = None
    """The same text for failures that seem to have one cause."""
    repro: str | None = None
    """A script that exits non-zero while the fault is there."""
    suggestion: str | None = None
    """An entry that would list this failure in a known-failures file."""
    drawn: int = 0
    """How many of the `examples` were generated, and not explicit examples."""
    folded: int = 0
    """How many of the `examples` ran with ancilla elimination."""
    remedy: str | None = None
    """A capability to declare, with which this failed property passes."""
    sizes: dict[str, int] = field(default_factory=dict)
    """The largest value of each size, such as `branches`, among the `examples`."""
    circuit: str | None = None
    """For a failure on a gate simulator, what it was sent, as OpenQASM 3."""
    standalone: str | None = None
    """A script in the simulator's own API that was run, and showed the fault."""

    def ran_few(self) -> bool:
        """Whether it held on some cases, but on fewer than it skipped."""
        return self.outcome in ("passed", "known-failure") and self.skipped > self.examples > 0


@dataclass(frozen=True, kw_only=True)
class Report:
    """The results of a run, with what is needed to repeat it."""

    profile: str
    seed: int
    backends: tuple[Subject, ...]
    results: tuple[Result, ...] = ()
    planned: int = 0
    """How many results a run to the end gives."""
    keyword: str | None = None
    matrix: str | None = None
    known_failures: str | None = None
    seconds: float = 0.0
    versions: dict[str, str] = field(default_factory=lambda: _versions().copy())
    explore: float | None = None
    reach: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The coverage of each backend, by its label: `ops`, `pairs`, `sequences` and `sizes`."""
    entries_for_other_versions: dict[str, int] = field(default_factory=dict)
    """For each backend's label, how many known failures name other versions than its own."""
    database: str | None = None
    """The folder of saved failures, if the run had one."""
    last_failed: bool = False
    """Whether only saved failures were run."""

    @property
    def failures(self) -> list[Result]:
        return [result for result in self.results if result.outcome in BAD_OUTCOMES]

    @property
    def errors(self) -> list[Result]:
        """The properties that could not be run, through no fault of a backend."""
        return [result for result in self.results if result.outcome == "error"]

    @property
    def complete(self) -> bool:
        return len(self.results) >= self.planned

    @property
    def unchecked(self) -> list[str]:
        """The backends on which no case of any property ran."""
        checked = {r.backend for r in self.results if r.examples and r.group != WITNESS_GROUP}
        return [each.label for each in self.backends if each.label not in checked]

    @property
    def ok(self) -> bool:
        """Whether the run came to its end, checked something and found nothing wrong."""
        if self.last_failed and not self.planned:
            return True
        # A chosen part of the suite may well be beyond one backend. The whole of it may not.
        excused = len(self.backends) - 1 if self.keyword or self.matrix or self.last_failed else 0
        sound = not self.failures and not self.errors
        return self.complete and sound and len(self.unchecked) <= excused

    def causes(self) -> dict[tuple[str, str], list[Result]]:
        """The failures by backend and cause. Each group has its simplest one first."""
        causes = [(result.backend, result.cause or result.property) for result in self.failures]
        controlled = Counter(where for where, cause in set(causes) if _of_controls(cause))
        groups: dict[tuple[str, str], list[Result]] = {}
        for (backend, cause), result in zip(causes, self.failures, strict=True):
            # Simulators handle controls in one place, which is the likely cause if many ops fail.
            if _of_controls(cause) and controlled[backend] > 2:
                cause = f"{controlled[backend]} ops are wrong{UNDER_CONTROLS}"
            groups.setdefault((backend, cause), []).append(result)
        return {key: sorted(group, key=_rough_size) for key, group in groups.items()}

    def options(self) -> str:
        """What the run was asked to do, in one line."""
        options = {
            "profile": self.profile,
            "seed": self.seed,
            "matrix": self.matrix,
            "-k": self.keyword,
            "known failures": self.known_failures,
            "explore": f"{self.explore:g} s" if self.explore else None,
            "only the failures saved in": self.database if self.last_failed else None,
        }
        return ", ".join(f"{key} {value}" for key, value in options.items() if value is not None)

    def conclusion(self) -> str:
        """The run in one line, with what it leaves unchecked."""
        if self.last_failed and not self.planned:
            return (
                f"Nothing was run: {self.database} has no saved failure for these backends and "
                "properties."
            )
        counts = tally(self.results) or "no results"
        if self.ok:
            return " ".join([f"OK: {counts}.", *self._caveats()])
        notes = [f"{counts}."]
        if not self.complete:
            notes.append(f"The run stopped after {len(self.results)} of {self.planned} properties.")
        elif self.errors:
            notes.append("An error is a fault in a property, not in a backend.")
        elif not self.failures:
            notes.append(f"Nothing was checked on {', '.join(self.unchecked)}.")
        return " ".join(["NOT OK:", *notes, *self._caveats()])

    def remedies(self) -> dict[str, str]:
        """For each backend whose failures all vanish with another declaration, what to declare."""
        if not self.complete:
            return {}
        wanted = {
            label: {result.remedy for result in self.failures if result.backend == label}
            for label in (each.label for each in self.backends)
        }
        return {
            label: " and ".join(
                sorted({part for each in found for part in str(each).split(" and ")})
            )
            for label, found in wanted.items()
            if found and None not in found
        }

    def implementations(self, subject: Subject) -> dict[str, dict[str, int]]:
        """For each op, in how many cases each circuit for it ran: the backend's, and qwref's."""
        ran = self.reach.get(subject.label, {}).get("implementations", {})
        declared = subject.capabilities.get("implementations", {})
        return {
            kind: dict.fromkeys(declared.get(kind, ()), 0) | ran.get(kind, {})
            for kind in sorted({*declared, *ran})
        }

    def _caveats(self) -> Iterator[str]:
        if self.last_failed:
            yield "Only saved failures were run."
        for subject in self.backends:
            label = subject.label
            results = [r for r in self.results if r.backend == label and r.group != WITNESS_GROUP]
            where = f" on {label}" * (len(self.backends) > 1)
            if subject.version_note:
                yield f"{label}: {subject.version_note}" if where else subject.version_note
            if other := self.entries_for_other_versions.get(label):
                yield f"Known failures{where} that are for other versions, and unused: {other}."
            sizes = Counter(result.group for result in results)
            idle = Counter(r.group for r in results if not r.examples and r.outcome in _NOT_RUN)
            if idle:
                parts = [
                    f"{n} of {sizes[g]} in {g}" if n < sizes[g] else g for g, n in idle.items()
                ]
                yield f"Not checked{where}: {', '.join(parts)}."
            total = sum(result.examples for result in results)
            if skipped := sum(result.skipped for result in results):
                yield f"Skipped{where}: {skipped:,} of {total + skipped:,} cases."
            if few := sum(result.ran_few() for result in results):
                properties = "property" if few == 1 else "properties"
                yield f"Under half of the cases ran{where} for {few} {properties}."
            if folded := sum(result.folded for result in results):
                yield f"{folded:,} of {total:,} cases{where} ran with ancilla elimination."
            if bias := self.reach.get(label, {}).get("detectable_bias"):
                bias += subject.capabilities["gate_interface"]["sampling_error"]
                yield f"The samples{where} would show a bias of {bias:.2g} in a probability."
            counts = self.implementations(subject).values()
            if unused := sum(not cases for each in counts for cases in each.values()):
                yield f"{unused} of the implementations{where} never ran."


def _of_controls(cause: str) -> bool:
    """A backend's own circuit, named after "by", handles its controls itself."""
    return cause.endswith(UNDER_CONTROLS) and " by " not in cause


def _rough_size(result: Result) -> int:
    # Rough, so that among inputs of about one size the earlier, more basic property leads.
    return len(result.repro or "").bit_length()


def tally(results: Iterable[Result]) -> str:
    counts = Counter(result.outcome for result in results)
    return ", ".join(f"{counts[outcome]} {outcome}" for outcome in OUTCOMES if counts[outcome])
