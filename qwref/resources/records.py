"""What `cost` returns, which is also its report."""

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
    """T gates that stand in the circuit as such."""
    t_count: int
    """Of all the Toffolis, rotations and T gates. Always an estimate."""


@dataclass(frozen=True, kw_only=True)
class Breakdown:
    """A total, and the circuits that add up to it, each without the circuits inside it."""

    total: Resources
    circuits: Mapping[str, Resources]
    t_per_rotation: int


@dataclass(frozen=True, kw_only=True)
class Cost:
    """What depends on kappa or on the success probability is None if that is out of reach."""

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
    """Of one attempt."""
    rounds: int | None = None
    """Of amplitude amplification. Each runs the attempt twice. None if it cannot succeed."""
    answer: Breakdown | None = None
    """One attempt and those rounds."""
    physical: Mapping[str, Physical] | None = None
    """Of the answer, with QRAM as "circuits" and as a "device", if it was asked for."""
