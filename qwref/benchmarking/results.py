"""Benchmark results, and their saved form."""

import json
import math
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..matrices.formats.content import text_of
from ..output import printable, write_report

VERSION = 1
OUTCOMES = ("measured", "unsupported", "failed", "crashed", "timed-out")


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """One benchmark on one backend. It has a time only if the result was correct."""

    benchmark: str
    backend: str
    outcome: str
    message: str = ""
    seconds: float | None = None
    """The median over the rounds: of one step for a walk or a solve, and of the call otherwise."""
    spread: float | None = None
    """The interquartile range of that figure."""
    rounds: int = 0
    steps: int | None = None
    """The walk steps in one round."""
    branches: int | None = None
    peak_bytes: int | None = None
    """How far the resident memory rose."""
    process_bytes: int | None = None
    """The peak of the whole process."""
    error: float | None = None
    """The distance from theory of a walk or a solve."""


@dataclass(frozen=True, kw_only=True)
class BenchReport:
    suite: str
    machine: dict[str, str]
    results: tuple[Measurement, ...]

    @property
    def ok(self) -> bool:
        """Whether something was measured, and nothing was wrong."""
        outcomes = {result.outcome for result in self.results}
        return outcomes - {"unsupported"} == {"measured"}

    @property
    def benchmarks(self) -> list[str]:
        return list(dict.fromkeys(result.benchmark for result in self.results))

    @property
    def backends(self) -> list[str]:
        return list(dict.fromkeys(result.backend for result in self.results))

    def titled(self, backend: str) -> str:
        """A backend's name, with the version of the simulator behind it."""
        version = self.machine.get(backend) or self.machine.get(backend.partition("-")[0])
        return printable(f"{backend} {version}" if version else backend)

    def find(self, benchmark: str, backend: str) -> Measurement | None:
        wanted = (benchmark, backend)
        return next((r for r in self.results if (r.benchmark, r.backend) == wanted), None)

    def save(self, path: str | Path) -> None:
        write_report(path, "bench", VERSION, asdict(self))

    @classmethod
    def load(cls, path: str | Path) -> "BenchReport":
        """Open what `save` wrote, in this release or an earlier one."""
        try:
            saved = json.loads(text_of(Path(path)))
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from None
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path} is not JSON: {error}.") from None
        if not isinstance(saved, dict) or saved.get("format") != "qwref-bench":
            raise InputError(f"{path} is not a saved run: write one with `qwref bench --json`.")
        if saved.get("version") != VERSION:
            raise InputError(
                f"{path} has format version {saved.get('version')!r}, and this qwref reads up to "
                f"version {VERSION}. Upgrade qwref."
            )
        try:
            return cls(
                suite=str(saved["suite"]),
                machine={str(key): str(value) for key, value in saved["machine"].items()},
                results=tuple(map(_measurement, saved["results"])),
            )
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"{path} is damaged: {type(error).__name__}: {error}.") from None


def _measurement(saved: dict[str, Any]) -> Measurement:
    result = Measurement(**{f.name: saved[f.name] for f in fields(Measurement) if f.name in saved})
    if result.outcome not in OUTCOMES:
        raise ValueError(f"{result.outcome!r} is not a valid outcome")
    if result.seconds is not None and not 0 < result.seconds < math.inf:
        raise ValueError(f"{result.seconds!r} is not a valid time")
    return result
