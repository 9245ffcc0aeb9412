"""The options of a run, checked and with their files read, in a form that workers can be sent."""

import math
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from .. import matrices
from .._checks import whole_number
from ..errors import InputError
from .catalog import SUITE, Suites, suite_names
from .declaration import Profile
from .known_failures.file import KnownFailure, known_failures_path, read_known_failures
from .results import Report, Subject

DEFAULT_BACKENDS = ("dense", "sparse")
DEFAULT_DATABASE = ".qwref"
DEFAULT_TIMEOUT = 60.0
_LONG_TIMEOUT = 600.0


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    profile: Profile = "standard"
    seed: int = 0
    timeout: float = DEFAULT_TIMEOUT
    isolate: bool | None = None
    matrix: Any = None
    matrix_path: str | None = None
    known: tuple[KnownFailure, ...] = ()
    known_path: str | None = None
    suites: tuple[str, ...] = (SUITE,)
    keyword: str | None = None
    stop_at_failure: bool = False
    workers: int = 1
    explore: float | None = None
    database: str | None = None
    last_failed: bool = False
    checks_preparation: bool = False
    """Whether the run has the property that would report a fault in preparing a state."""

    def empty_report(self, subjects: Sequence[Subject], planned: int) -> Report:
        return Report(
            profile=self.profile,
            seed=self.seed,
            backends=tuple(subjects),
            planned=planned,
            keyword=self.keyword,
            explore=self.explore,
            matrix=self.matrix_path,
            known_failures=self.known_path,
            entries_for_other_versions={
                each.label: sum(e.names(each) and not e.applies_to(each) for e in self.known)
                for each in subjects
            },
            database=self.database,
            last_failed=self.last_failed,
        )


def checked_options(
    *,
    profile: Profile,
    seed: int | None,
    timeout: float | None,
    isolate: bool | None,
    matrix: str | Path | None,
    known_failures: str | Path | None,
    suite: Suites = SUITE,
    keyword: str | None = None,
    stop_at_failure: bool = False,
    workers: int = 1,
    explore: float | None = None,
    database: str | Path | None = None,
    last_failed: bool = False,
) -> RunOptions:
    if profile not in get_args(Profile):
        raise InputError(f"The profile must be quick, standard or thorough, not {profile!r}.")
    if timeout is None:
        large_calls = profile == "thorough" or matrix is not None
        timeout = _LONG_TIMEOUT if large_calls else DEFAULT_TIMEOUT
    if not 0 < timeout < math.inf:
        raise InputError(f"The timeout must be a number of seconds above 0, not {timeout!r}.")
    if explore is not None and not 0 <= explore < math.inf:
        raise InputError(f"The time to explore must be a number of seconds, not {explore!r}.")
    known_failures = None if known_failures is None else known_failures_path(known_failures)
    if last_failed and database is None:
        raise InputError("Running only the saved failures needs a database, and this run has none.")
    return RunOptions(
        profile=profile,
        seed=secrets.randbelow(10**6) if seed is None else whole_number("The seed", seed, 0),
        timeout=timeout,
        isolate=isolate,
        matrix=None if matrix is None else matrices.read_matrix(matrix),
        matrix_path=None if matrix is None else str(matrix),
        known=() if known_failures is None else read_known_failures(known_failures, suite),
        known_path=None if known_failures is None else str(known_failures),
        suites=suite_names(suite),
        keyword=keyword,
        explore=None if last_failed else explore,
        database=None if database is None else str(database),
        last_failed=last_failed,
        stop_at_failure=stop_at_failure,
        workers=whole_number("The number of workers", workers, 1),
    )
