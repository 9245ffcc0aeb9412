"""The records that `cost` returns. Their fields are the keys of its JSON report."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..solver import DEFAULT_METHOD
from .physical import Physical


@dataclass(frozen=True, kw_only=True)
class Resources:
    """The counts of one circuit."""

    calls: int
    qubits: int
    """The most in use while it runs."""
    qram_queries: int
    gates: int
    """As lowered, with any number of controls. A part that comes from a formula has none."""
    qram_gates: int
    toffolis: int
    qram_toffolis: int
    estimated_toffolis: int
    """The share of `toffolis` that comes from a formula: none in the paper's model."""
    rotations: int
    t_gates: int
    """Explicit T gates, without those inside Toffolis and rotations."""
    t_count: int
    """The T gates for all the Toffolis, rotations and `t_gates`. Always an estimate."""


@dataclass(frozen=True, kw_only=True)
class Breakdown:
    """A total, and the circuits that add up to it, each without the circuits inside it."""

    total: Resources
    circuits: Mapping[str, Resources]
    t_per_rotation: int


@dataclass(frozen=True, kw_only=True)
class Cost:
    """The result of `cost`. A field is None if it needs a kappa or probability that is unknown."""

    size: int
    sparsity: int
    word_length: int
    angle_length: int
    epsilon: float
    kappa: float | None
    steps: int | None
    step: Breakdown
    solve: Breakdown | None
    """The paper's iteration: T~, `steps` steps and T~†, with the terms added up outside."""
    lcu: Breakdown | None
    """The solve as one circuit, which also adds the terms up. None for QSVT."""
    notes: tuple[str, ...]
    """What was done to the matrix."""
    estimates: tuple[str, ...]
    """Which figures come from a formula."""
    model: str = "paper"
    method: str = DEFAULT_METHOD
    stored_angles: bool = False
    """Whether the table of elements holds their angles, so that ArccosSqrt is not computed."""
    attempt: Breakdown | None = None
    """The method's one circuit: `lcu`, or QSVT."""
    success_probability: float | None = None
    """The probability that one attempt succeeds."""
    rounds: int | None = None
    """Rounds of amplitude amplification, of two attempts each. None if it cannot succeed."""
    answer: Breakdown | None = None
    """One attempt and those rounds."""
    physical: Mapping[str, Physical] | None = None
    """The answer's physical estimate, if asked for, with QRAM as "circuits" and as a "device"."""
