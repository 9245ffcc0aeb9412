"""Running Hypothesis so that only the seed decides what it draws, and it leaves no files."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity, configuration
from hypothesis.errors import Unsatisfiable
from hypothesis.internal.conjecture import providers
from hypothesis.strategies import SearchStrategy

_Case = TypeVar("_Case")


class Enough(BaseException):
    """Ends a search at once. Hypothesis lets it through, since it is no `Exception`."""


class _Falsified(Exception):
    pass


def search(
    strategy: SearchStrategy[_Case], holds: Callable[[_Case], bool], examples: int, seed: int
) -> None:
    """Call `holds` on drawn cases and, once it is False for one, on ever simpler ones."""
    falsified = False

    @hypothesis.seed(seed)
    @hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=examples,
        phases=(Phase.generate, Phase.shrink),
        deadline=None,
        suppress_health_check=list(HealthCheck),
        database=None,
        derandomize=False,
        report_multiple_bugs=False,
        print_blob=False,
        verbosity=Verbosity.quiet,
    )
    @hypothesis.given(strategy.map(_Opaque))
    def attempt(drawn: _Opaque) -> None:
        nonlocal falsified
        if not holds(drawn.case):
            falsified = True
            raise _Falsified

    with _self_contained(), suppress(Enough, Unsatisfiable):
        try:
            attempt()
        except Exception:
            # A failure that does not recur is still a failure, though Hypothesis calls it flaky.
            if not falsified:
                raise


class _Opaque:
    """Keeps Hypothesis from formatting a case, which may hold a hundred thousand branches."""

    def __init__(self, case: Any) -> None:
        self.case = case


@contextmanager
def _self_contained() -> Iterator[None]:
    with ExitStack() as stack:
        home = vars(configuration).get("__hypothesis_home_directory")
        stack.callback(configuration.set_hypothesis_home_dir, home)
        configuration.set_hypothesis_home_dir(stack.enter_context(tempfile.TemporaryDirectory()))
        # Hypothesis mixes in the literals of whichever local modules are loaded, the backend's
        # among them. A seed would then draw other cases under -n, -k, or after a one-line fix.
        # It has no setting for this, so its internals are used where they are as expected.
        internals = vars(providers)
        if {"_get_local_constants", "Constants", "CONSTANTS_CACHE"} <= internals.keys():
            forget = internals["CONSTANTS_CACHE"].cache.clear
            stack.callback(forget)
            stack.callback(internals.update, _get_local_constants=internals["_get_local_constants"])
            internals["_get_local_constants"] = internals["Constants"]
            forget()
        yield
