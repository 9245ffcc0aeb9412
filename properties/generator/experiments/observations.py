"""What to ask of a circuit: which qubits to measure, how many shots, and which Pauli terms."""

from collections.abc import Sequence
from dataclasses import replace

from qwref.gates import Experiment, Gate
from qwref.gates.experiment import Method, Term
from qwref.reference.outcomes.mixture import mixture_of
from qwref.reference.outcomes.stabilizer import LETTERS, Tableau
from qwref.reference.outcomes.vector import Vector

from ..choices import Choices
from .circuits import CircuitBuilder

SHOTS = (400, 50, 1000, 1, 400, 2)
_MOST_QUBITS_IN_AN_ARRAY = 14
_COEFFICIENTS = (1.0, -1.0, 0.5, 0.0, 1e-6, 1e3)


def observed(
    builder: CircuitBuilder, gates: Sequence[Gate], method: Method, shots: Sequence[int] = SHOTS
) -> Experiment:
    choices, experiment = builder.choices, Experiment(builder.width, tuple(gates), method)
    if method == "expectation":
        state = mixture_of(experiment, builder.gate_set, few_qubits=0).trajectories[0].state
        return replace(experiment, terms=_terms(choices, state, builder.width))
    if method == "probabilities":
        return replace(experiment, measured=_measured(builder)[:_MOST_QUBITS_IN_AN_ARRAY])
    if method == "sample":
        seed = choices.pick([0, choices.number(1, 2**31 - 1), choices.number(1, 2**31 - 1)])
        count = choices.sample(("shots", *shots), shots)
        return replace(experiment, measured=_measured(builder), shots=count, seed=seed)
    return experiment


def _measured(builder: CircuitBuilder) -> tuple[int, ...]:
    """All qubits or some, in any order. The busy ones come first if not all are taken."""
    choices, everything = builder.choices, range(builder.width)
    style = choices.sample("measured", ["all", "some", "shuffled", "some", "sorted", "reversed"])
    if style in ("all", "reversed") and builder.width <= _MOST_QUBITS_IN_AN_ARRAY:
        return tuple(everything[:: 1 if style == "all" else -1])
    rng = choices.rng()
    order = rng.sample(builder.qubits, len(builder.qubits)) + rng.sample(everything, builder.width)
    count = choices.number(1, builder.width) if style in ("some", "sorted") else builder.width
    chosen = list(dict.fromkeys(order))[:count]
    return tuple(sorted(chosen) if style in ("all", "sorted") else chosen)


def _terms(choices: Choices, state: Vector | Tableau, qubits: int) -> tuple[Term, ...]:
    terms: list[Term] = []
    for _ in range(choices.sample("terms", [1, 2, 1, 3, 8, 3, 40])):
        style = choices.sample(
            "term", ["informative", "any", "informative", "repeated", "one", "Z", "identity"]
        )
        if style == "repeated" and terms:
            letters = choices.pick(terms)[1]
        elif style in ("informative", "repeated"):
            letters = _informative_string(choices, state, qubits)
        elif style == "one":
            letters = "I" * choices.number(0, qubits - 1) + choices.pick("XYZ")
        else:
            alphabet = {"any": "IXYZ", "Z": "IZ", "identity": "I"}[style]
            letters = "".join(choices.rng().choices(alphabet, k=qubits))
        special = choices.one_in(3)
        coefficient = choices.pick(_COEFFICIENTS) if special else choices.number(-2000, 2000) / 1000
        terms.append((coefficient, letters.ljust(qubits, "I")))
    return tuple(terms)


def _informative_string(choices: Choices, state: Vector | Tableau, qubits: int) -> str:
    """A Pauli string that is unlikely to have the mean 0, as nearly all have on a wide state."""
    rng = choices.rng()
    if isinstance(state, Tableau):
        return state.stabilizer(rng.sample(range(qubits), choices.number(1, min(qubits, 8))))[0]
    first, second = (state.bits[:, rng.randrange(state.branches)] for _ in range(2))
    return "".join(LETTERS[flip + 2 * rng.randrange(2)] for flip in (first ^ second).tolist())
