"""Sums, products and tensor products of matrices, which may be nested."""

from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Sum:
    """Σ coefficients[i] · terms[i]."""

    coefficients: tuple[complex, ...]
    terms: tuple["Expression", ...]


@dataclass(frozen=True)
class Product:
    """factors[0] @ factors[1] @ …, so the last factor acts first."""

    factors: tuple["Expression", ...]


@dataclass(frozen=True)
class TensorProduct:
    """As `numpy.kron`: the first factor acts on the highest bits."""

    factors: tuple["Expression", ...]


Expression = Sum | Product | TensorProduct | NDArray[Any]


def evaluated(expression: Expression) -> NDArray[Any]:
    if isinstance(expression, Sum):
        return np.tensordot(expression.coefficients, [*map(evaluated, expression.terms)], 1)
    if isinstance(expression, Product | TensorProduct):
        combine: Any = np.matmul if isinstance(expression, Product) else np.kron
        return reduce(combine, map(evaluated, expression.factors))
    return expression
