"""The error that every failed comparison raises."""

from ..ops import Op
from ..ops.program import Program


class Discrepancy(AssertionError):
    """A backend's result differs from what a property expects.

    `witness` is the counterexample: the smallest program found on which the backend differs from
    the reference model. `culprit` is the op at which it first differs, and `path` holds the labels
    of the composite ops around that one.
    """

    def __init__(
        self,
        message: str,
        witness: Program | None = None,
        culprit: Op | None = None,
        path: tuple[str, ...] = (),
    ) -> None:
        super().__init__(message)
        self.witness, self.culprit, self.path = witness, culprit, path
