"""`Encoder`: a function that builds encodings, and the inputs that it takes."""

from collections.abc import Callable, Mapping
from copy import copy, deepcopy
from typing import Any

from hypothesis import strategies as st

from ..errors import InputError
from ..protocol.contract import Backend
from .assertion import assert_encodes
from .constructions import CONSTRUCTIONS
from .encoding import Encoding


class Encoder:
    """`build(matrix)` returns an `Encoding`. List it in `GateBackend(..., encoders=[...])`.

    Without options it gets any square NumPy array of 2ⁿ rows that is not zero, real or complex.
    `of` names another construction, such as "walk", whose `build` takes other arguments. To declare
    the inputs that it takes, give a Hypothesis strategy under the name of an argument, as in
    `matrix=general_matrices(real=True)`. `count` is the number of cases in the standard profile.
    `atol` and `global_phase` are those of `assert_encodes`.
    """

    def __init__(
        self,
        name: str,
        build: Callable[..., Encoding],
        *,
        of: str = "matrix",
        count: int = 50,
        atol: float = 1e-9,
        global_phase: bool = True,
        **inputs: st.SearchStrategy[Any],
    ) -> None:
        if not (isinstance(name, str) and name and callable(build)):
            raise InputError(
                "An Encoder takes a name, and then a function that builds an Encoding."
            )
        if of not in CONSTRUCTIONS:
            raise InputError(f"`of` cannot be {of!r}. Choose from {', '.join(CONSTRUCTIONS)}.")
        defaults = CONSTRUCTIONS[of].inputs
        for argument, strategy in inputs.items():
            if argument not in defaults or not isinstance(strategy, st.SearchStrategy):
                raise InputError(
                    f"An Encoder of {of!r} takes Hypothesis strategies for "
                    f"{' and '.join(defaults)}, and not {argument}={strategy!r}."
                )
        self.name, self.build, self.of, self.count = name, build, of, count
        self.atol, self.global_phase = atol, global_phase
        self.inputs: st.SearchStrategy[dict[str, Any]] = st.fixed_dictionaries(
            {**defaults, **inputs}
        )
        """A strategy for the arguments of `build`, by name."""

    @property
    def label(self) -> str:
        """What reports list it under, beside the ops that have implementations."""
        return label_of(self.of)

    def check(self, inputs: Mapping[str, Any], backend: Backend | str = "sparse") -> None:
        """Build the encoding of some `inputs`, and assert that it encodes what it should."""
        construction = CONSTRUCTIONS[self.of]
        arguments = [inputs[name] for name in construction.inputs]
        encoding = self.build(*deepcopy(arguments))  # The expected value must not see any change.
        if not isinstance(encoding, Encoding):
            raise TypeError(
                f"{self.name} must return an Encoding, not a {type(encoding).__name__}."
            )
        expected = construction.expected(encoding.alpha, *arguments)
        assert_encodes(
            encoding, expected, backend=backend, atol=self.atol, global_phase=self.global_phase
        )

    def _with_build(self, build: Callable[..., Encoding]) -> "Encoder":
        other = copy(self)
        other.build = build
        return other


def label_of(construction: str) -> str:
    return f"Encoder of {construction}"
