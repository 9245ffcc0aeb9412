"""The solver's methods. Each is a polynomial, and a way to apply it."""

from collections.abc import Callable
from typing import NamedTuple

from ...errors import InputError
from .evaluation import Evaluation
from .inverses import Binomial, Inverse, LeastDegree
from .qsvt_evaluation import QsvtEvaluation
from .series_evaluation import SeriesEvaluation


class Method(NamedTuple):
    polynomial: Callable[[float, float], Inverse]
    """Builds the polynomial from kappa and epsilon."""
    evaluation: type[Evaluation]

    def steps(self, kappa: float, epsilon: float) -> int:
        """The polynomial's degree."""
        return 2 * self.polynomial(kappa, epsilon).j0 + 1


METHODS = {
    "cks": Method(Binomial.within, SeriesEvaluation),
    "optimal": Method(LeastDegree.within, SeriesEvaluation),
    "qsvt": Method(LeastDegree.within, QsvtEvaluation),
}
DEFAULT_METHOD = "cks"


def method_named(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"The method must be one of {', '.join(METHODS)}, not {name!r}.")
    return METHODS[name]
