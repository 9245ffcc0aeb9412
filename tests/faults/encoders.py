"""Sound encoders that are made with NumPy alone, and faults in them."""

import numpy as np
import scipy
from numpy.polynomial import chebyshev

from qwref.encodings import Encoder, Encoding, Product, Sum, TensorProduct
from qwref.encodings.constructions import CONSTRUCTIONS
from qwref.gates import GateBackend

from .simulator import fault

PAULIS = {
    "I": [[1, 0], [0, 1]],
    "X": [[0, 1], [1, 0]],
    "Y": [[0, -1j], [1j, 0]],
    "Z": [[1, 0], [0, -1]],
}


def dilation(block):
    """A unitary of twice the size, with this contraction as its top left block."""
    left, values, right = np.linalg.svd(block)
    rest = np.sqrt(1 - values.clip(max=1) ** 2)
    return np.block(
        [[block, left * rest @ left.conj().T], [right.conj().T * rest @ right, -block.conj().T]]
    )


def encode(matrix, alpha=None, **options):
    """A vector is encoded as the first column."""
    matrix = np.outer(matrix, np.eye(len(matrix))[0]) if np.ndim(matrix) == 1 else matrix
    alpha = alpha or 1.25 * np.linalg.norm(matrix, 2) or 1
    system = range(len(matrix).bit_length() - 1)
    return Encoding(dilation(matrix / alpha), system, alpha, **options)


def controlled(matrix):
    alpha, size = 2 * np.linalg.norm(matrix, 2), len(matrix)
    where = np.arange(4 * size).reshape(2, 2, size)[:, 1].ravel()  # The ancilla is the top qubit.
    unitary = np.eye(4 * size, dtype=complex)
    unitary[np.ix_(where, where)] = dilation(matrix / alpha)
    return Encoding(unitary, range(size.bit_length()), alpha)


def walk(matrix, order):
    alpha, size = 2 * np.linalg.norm(matrix, 2), len(matrix)
    step = np.repeat([1, -1], size)[:, None] * dilation(matrix / alpha)
    return Encoding(np.linalg.matrix_power(step, order), range(size.bit_length() - 1), alpha)


def polynomial(matrix, coefficients):
    values, basis = np.linalg.eigh(matrix)
    return encode(basis * chebyshev.chebval(values, coefficients) @ basis.conj().T, 1)


def horner(unitary, coefficients):
    total = np.zeros_like(unitary)
    for coefficient in coefficients[::-1]:
        total = total @ unitary + coefficient * np.eye(len(unitary))
    return encode(total, 1)


def evolution(matrix, time):
    values, basis = np.linalg.eigh(matrix)
    return encode(basis * np.exp(-1j * time * values) @ basis.conj().T)


def pauli_sum(terms):
    def entry(word, row, column):
        return np.prod([PAULIS[p][row >> q & 1][column >> q & 1] for q, p in enumerate(word)])

    indices = range(2 ** len(terms[0][1]))
    entries = [[sum(c * entry(word, i, j) for c, word in terms) for j in indices] for i in indices]
    return encode(np.array(entries), sum(2 * abs(c) for c, _ in terms))


def value(expression):
    match expression:
        case Sum(coefficients, terms):
            return sum(c * value(term) for c, term in zip(coefficients, terms, strict=True))
        case Product(factors):
            return np.linalg.multi_dot([*map(value, factors)])
        case TensorProduct((high, low)):
            return np.block([[entry * value(low) for entry in row] for row in value(high)])
    return expression


SOUND = {
    "matrix": encode,
    "adjoint": lambda matrix: encode(matrix.conj().T),
    "controlled": controlled,
    "walk": walk,
    "polynomial": polynomial,
    "unitary_polynomial": horner,
    "evolution": evolution,
    "pauli_sum": pauli_sum,
    "unitary_sum": lambda terms: encode(sum(c * u for c, u in terms), 20),
    "expression": lambda expression: encode(value(expression), 1e4),
    "inverse": lambda matrix: encode(np.linalg.pinv(matrix)),
    "solution": lambda system: encode(np.linalg.pinv(system[0]) @ system[1]),
    "state": lambda vector: encode(vector),
}


class SoundEncoders(GateBackend):
    def __init__(self):
        encoders = [Encoder("sound", SOUND[of], of=of) for of in CONSTRUCTIONS]
        super().__init__("encoders", encoders=encoders)


def _plant(name, of, build, description):
    def start(self):
        GateBackend.__init__(self, "faulty", encoders=[Encoder("faulty", build, of=of)])

    members = {"__init__": start, "__doc__": description, "__module__": __name__}
    backend = type(name, (GateBackend,), members)
    globals()[name] = fault("Encoders", f"{of}_encoders_are_right")(backend)


def _reversed_factors(expression):
    if isinstance(expression, Sum):
        return Sum(expression.coefficients, tuple(map(_reversed_factors, expression.terms)))
    return Product(expression.factors[::-1]) if isinstance(expression, Product) else expression


def _control_is_open(matrix):
    sound = controlled(matrix)
    flipped = np.arange(len(sound.circuit)) ^ len(matrix)
    return Encoding(sound.circuit[flipped][:, flipped], sound.system, sound.alpha)


def _alpha_from_largest_entry(matrix):
    sound = encode(matrix)
    return Encoding(sound.circuit, sound.system, 1.25 * abs(matrix).max())


_plant("EncodesTheTranspose", "matrix", lambda a: encode(a.T), "The block is the transpose.")
_plant(
    "DropsTinyEntries", "matrix", lambda a: encode(a * (abs(a) > 1e-5)), "Tiny entries are dropped."
)
_plant(
    "AlphaFromLargestEntry",
    "matrix",
    _alpha_from_largest_entry,
    "Alpha is taken from the largest entry.",
)
_plant(
    "ClaimsToBeHermitian",
    "matrix",
    lambda a: encode(a, hermitian=True),
    "Every encoding is declared Hermitian.",
)
_plant(
    "AdjointIsNotConjugated", "adjoint", lambda a: encode(a.T), "The adjoint is only transposed."
)
_plant("ControlIsOpen", "controlled", _control_is_open, "The encoding acts where its control is 0.")
_plant(
    "WalkLosesItsSign",
    "walk",
    lambda a, n: walk(-a, n),
    "The walk's reflection has the wrong sign.",
)
_plant(
    "ConstantTermIsHalved",
    "polynomial",
    lambda a, c: polynomial(a, [c[0] / 2, *c[1:]]),
    "The constant Chebyshev term is halved.",
)
_plant(
    "PolynomialIsConjugated",
    "unitary_polynomial",
    lambda u, c: horner(u, c.conj()),
    "The coefficients are conjugated.",
)
_plant(
    "TimeLosesItsSign",
    "evolution",
    lambda a, t: evolution(a, abs(t)),
    "An evolution for a negative time runs forwards.",
)
_plant(
    "PauliStringIsReversed",
    "pauli_sum",
    lambda terms: pauli_sum([(c, word[::-1]) for c, word in terms]),
    "Pauli strings are read from the other end.",
)
_plant(
    "SignsOfTermsAreLost",
    "unitary_sum",
    lambda terms: SOUND["unitary_sum"]([(abs(c), u) for c, u in terms]),
    "A linear combination takes only the sizes of its coefficients.",
)
_plant(
    "ProductIsReversed",
    "expression",
    lambda e: SOUND["expression"](_reversed_factors(e)),
    "The factors of a product act in the wrong order.",
)
_plant(
    "InverseOfTheAbsoluteValue",
    "inverse",
    lambda a: encode(np.linalg.pinv(scipy.linalg.polar(a)[1])),
    "Inversion loses the signs of the eigenvalues.",
)
_plant(
    "SolvesTheTranspose",
    "solution",
    lambda system: SOUND["solution"]((system[0].T, system[1])),
    "The solver inverts the transpose.",
)
_plant(
    "StateLosesItsPhase",
    "state",
    lambda v: encode(abs(v) if np.count_nonzero(v) == 1 else v),
    "A basis state is prepared without its phase.",
)
