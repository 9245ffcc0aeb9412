"""Drawing cases from a seed alone, and having Hypothesis shrink one that fails.

Left to itself, Hypothesis mixes in the literals of whichever local modules are loaded, the
backend's among them. A seed would then draw other cases under -n, -k, or after a one-line fix.
So it is driven through its interface for fuzzers, where a string of bytes decides every draw.
"""

import random
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity, configuration
from hypothesis import strategies as st
from hypothesis.database import InMemoryExampleDatabase

from ...claims import Draws
from ...sources import Drawn, Seeded

_BYTES_A_CASE = 8192
_ATTEMPTS_A_CASE = 10


class Enough(BaseException):
    """Ends a search at once. Hypothesis lets it through, since it is no `Exception`."""


class _Falsified(Exception):
    pass


class _Opaque:
    """Keeps Hypothesis from formatting a case, which may hold a hundred thousand branches."""

    def __init__(self, case: Any) -> None:
        self.case = case


def search(draws: Draws[Any], holds: Callable[[Any], bool], count: int, seed: int) -> bool:
    """Whether `count` cases hold. Once one does not, `holds` is called on ever simpler ones."""
    build = draws.cases
    if isinstance(build, st.SearchStrategy):
        with _test_of(build, holds) as test:
            return build.is_empty or _fuzz(test, count, random.Random(seed))
    source = Seeded(seed)
    for _ in range(count):
        source.tape.clear()
        if not holds(build(source)):
            # The same builder, on the same numbers, as a case of Hypothesis's own.
            tape = b"".join(n.to_bytes(-(-span.bit_length() // 8)) for n, span in source.tape)
            strategy = st.composite(lambda draw: build(Drawn(draw)))()
            with _test_of(strategy, holds) as test, suppress(Exception):
                _try(test, tape)
            return False
    return True


def _fuzz(test: Any, count: int, generator: random.Random) -> bool:
    for _ in range(count * _ATTEMPTS_A_CASE):
        held = _try(test, generator.randbytes(_BYTES_A_CASE))
        if held is False:
            return False
        if held and not (count := count - 1):
            break
    return True


def _try(test: Any, numbers: bytes) -> bool | None:
    """Whether the case that these bytes give holds, or None if they give none."""
    try:
        return test.hypothesis.fuzz_one_input(numbers) is not None or None
    except _Falsified:
        with suppress(Exception):  # One that does not recur has failed all the same.
            test()  # It finds the failure in its database, and shrinks it.
        return False


@contextmanager
def _test_of(strategy: st.SearchStrategy[Any], holds: Callable[[Any], bool]) -> Iterator[Any]:
    @hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        phases=(Phase.reuse, Phase.shrink),
        deadline=None,
        suppress_health_check=list(HealthCheck),
        database=InMemoryExampleDatabase(),
        derandomize=False,
        report_multiple_bugs=False,
        print_blob=False,
        verbosity=Verbosity.quiet,
    )
    @hypothesis.given(strategy.map(_Opaque))
    def test(drawn: _Opaque) -> None:
        if not holds(drawn.case):
            raise _Falsified

    # So that it leaves no files in the user's folder.
    home = vars(configuration).get("__hypothesis_home_directory")
    with tempfile.TemporaryDirectory() as folder:
        configuration.set_hypothesis_home_dir(folder)
        try:
            yield test
        finally:
            configuration.set_hypothesis_home_dir(home)
