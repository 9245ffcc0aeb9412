"""Reading a matrix, a vector or both: recognise the form, parse it, and settle what is in doubt."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..errors import InputError
from .arrays import Vector, as_matrix, as_vector, warn
from .band import BAND_PREFIX, band_from_spec
from .formats.ambiguity import (
    READINGS,
    Reading,
    Source,
    Variable,
    contenders,
    is_vector,
    narrowed,
    settle,
)
from .formats.content import content_of
from .formats.recognition import readings_of

_CORNER = 4


def read_matrix(path: str | os.PathLike[str], *, read_as: str | None = None) -> "sp.csr_array[Any]":
    """Read a matrix from a file, or build the one that `band:ROWS,BANDWIDTH[,SEED[,WORD]]` names.

    The content tells the format. Whatever is wrong with it raises `InputError`; what is doubtful
    gives an `InputWarning`. `read_as` settles a file with several readings, as `--read-as` does.
    """
    return _matrix(path, _contenders(path, "A", _readings(path, "A"), read_as or _asked(path)))


def read_vector(path: str | os.PathLike[str], *, read_as: str | None = None) -> Vector:
    """Read one row or one column, in any format that `read_matrix` reads."""
    return _vector(path, _contenders(path, "b", _readings(path, "b"), read_as), "vector")


def matrix_from(source: Any) -> "sp.csr_array[Any]":
    """Return a matrix of the caller's own, from an array, a file or a band spec."""
    return read_matrix(source) if _is_path(source) else as_matrix(source)


def matrix_and_vector(
    matrix: Any, vector: Any, what: str, *, may_dilate: bool = False
) -> tuple["sp.csr_array[Any]", Vector | None]:
    """Return both, from arrays or files. Each one's size settles any doubt about the other."""
    if vector is None:
        return matrix_from(matrix), None

    def fit(a: Reading, b: Reading) -> bool:
        shape = a.array.shape
        return math.prod(b.array.shape) in (sum(shape[:1]), sum(shape) * may_dilate)

    name = _asked(matrix)
    matrices = _readings(matrix, "A") if _is_path(matrix) else [Reading(as_matrix(matrix), "")]
    vectors = _readings(vector, "b") if _is_path(vector) else [Reading(as_vector(vector, what), "")]
    for_vector = _odds(vectors, name) > _odds(matrices, name)
    matrices = _contenders(matrix, "A", matrices, None if for_vector else name)
    vectors = _contenders(vector, "b", vectors, name if for_vector else None)
    matrices = narrowed(matrices, lambda a: any(fit(a, b) for b in vectors))
    vectors = narrowed(vectors, lambda b: any(fit(a, b) for a in matrices))
    entries = _matrix(matrix, matrices)
    vectors = narrowed(vectors, lambda b: fit(Reading(entries, ""), b))
    return entries, _vector(vector, narrowed(vectors, lambda b: b.name == name), what)


def _is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def _asked(source: Any) -> str | None:
    return source.read_as if isinstance(source, Source) else None


def _odds(readings: list[Reading], name: str | None) -> int:
    """`--read-as` is meant for the file that bears it out better."""
    return max((each.odds for each in readings if each.name == name), default=-1)


def _readings(path: str | os.PathLike[str], variable: Variable) -> list[Reading]:
    if variable == "A" and isinstance(path, str) and path.startswith(BAND_PREFIX):
        return [Reading(band_from_spec(path), "random band matrix")]
    with _naming(path):
        return readings_of(content_of(Path(path)), Path(path).name, variable)


def _contenders(
    source: Any, variable: Variable, readings: list[Reading], read_as: str | None
) -> list[Reading]:
    if read_as not in (None, *READINGS):
        raise InputError(f"There is no reading {read_as!r}. Choose from {', '.join(READINGS)}.")
    with _naming(source):
        found = contenders(readings, read_as)
    return narrowed(found, lambda each: is_vector(each.array)) if variable == "b" else found


def _matrix(source: Any, readings: list[Reading]) -> "sp.csr_array[Any]":
    with _naming(source):
        reading = settle(readings)
        matrix = as_matrix(reading.array)
    rows = [_preview(row, matrix.shape[1]) for row in matrix[:_CORNER, :_CORNER].toarray()]
    _tell(source, reading, f"[{', '.join(rows + ['...'] * (matrix.shape[0] > _CORNER))}]")
    return matrix


def _vector(source: Any, readings: list[Reading], what: str) -> Vector:
    with _naming(source):
        reading = settle(readings) if is_vector(readings[0].array) else readings[0]
        vector = as_vector(reading.array, what)
    _tell(source, reading, _preview(vector[:_CORNER], len(vector)))
    return vector


def _preview(first: Vector, length: int) -> str:
    """The first entries of a row that has `length` in all."""
    entries = [f"{value if np.imag(value) else np.real(value):.6g}" for value in first]
    return f"[{', '.join(entries + ['...'] * (length > len(first)))}]"


def _tell(source: Any, reading: Reading, corner: str) -> None:
    for message in reading.warnings:
        warn(f"{os.fspath(source)}: {message}")
    if isinstance(source, Source):
        source.account = f"Read {source} as {reading}: {corner}"


@contextmanager
def _naming(source: Any) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if not _is_path(source):
            raise
        raise InputError(f"{Path(source)}: {error}") from None
    except MemoryError:
        raise InputError(f"{source}: It is too large for the memory available.") from None
    except OSError as error:
        raise InputError(f"Cannot read {Path(source)}: {error.strerror or error}.") from None
