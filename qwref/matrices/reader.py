"""Reading a matrix, a vector or both: detect the format, parse it, and resolve any ambiguity."""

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
    InputPath,
    Reading,
    Variable,
    is_vector,
    plausible,
    prefer_fitting,
    resolve,
)
from .formats.content import content_of
from .formats.recognition import readings_of

_CORNER = 4


def read_matrix(path: str | os.PathLike[str], *, read_as: str | None = None) -> "sp.csr_array[Any]":
    """Read a matrix from a file, or build the one that `band:ROWS,BANDWIDTH[,SEED[,WORD]]` names.

    The content tells the format. Whatever is wrong with it raises `InputError`; what is doubtful
    gives an `InputWarning`. `read_as` says how to read an ambiguous file, as `--read-as` does.
    """
    return _matrix(path, _plausible(path, "A", _readings(path, "A"), read_as or _read_as(path)))


def read_vector(path: str | os.PathLike[str], *, read_as: str | None = None) -> Vector:
    """Read one row or one column, in any format that `read_matrix` reads."""
    return _vector(path, _plausible(path, "b", _readings(path, "b"), read_as), "vector")


def matrix_from(source: Any) -> "sp.csr_array[Any]":
    """Return a new matrix, which the caller may modify, from an array, a file or a band spec."""
    return read_matrix(source) if _is_path(source) else as_matrix(source)


def matrix_and_vector(
    matrix: Any, vector: Any, what: str, *, may_dilate: bool = False
) -> tuple["sp.csr_array[Any]", Vector | None]:
    """Return both, from arrays or files. The size of each resolves ambiguity in the other."""
    if vector is None:
        return matrix_from(matrix), None

    def fit(a: Reading, b: Reading) -> bool:
        shape = a.array.shape
        return math.prod(b.array.shape) in (sum(shape[:1]), sum(shape) * may_dilate)

    name = _read_as(matrix)
    matrices = _readings(matrix, "A") if _is_path(matrix) else [Reading(as_matrix(matrix), "")]
    vectors = _readings(vector, "b") if _is_path(vector) else [Reading(as_vector(vector, what), "")]
    for_vector = _odds(vectors, name) > _odds(matrices, name)
    matrices = _plausible(matrix, "A", matrices, None if for_vector else name)
    vectors = _plausible(vector, "b", vectors, name if for_vector else None)
    matrices = prefer_fitting(matrices, lambda a: any(fit(a, b) for b in vectors))
    vectors = prefer_fitting(vectors, lambda b: any(fit(a, b) for a in matrices))
    entries = _matrix(matrix, matrices)
    vectors = prefer_fitting(vectors, lambda b: fit(Reading(entries, ""), b))
    return entries, _vector(vector, prefer_fitting(vectors, lambda b: b.name == name), what)


def _is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def _read_as(source: Any) -> str | None:
    return source.read_as if isinstance(source, InputPath) else None


def _odds(readings: list[Reading], name: str | None) -> int:
    """The likelihood of the named reading. `--read-as` applies to the file where it is higher."""
    return max((each.odds for each in readings if each.name == name), default=-1)


def _readings(path: str | os.PathLike[str], variable: Variable) -> list[Reading]:
    if variable == "A" and isinstance(path, str) and path.startswith(BAND_PREFIX):
        return [Reading(band_from_spec(path), "random band matrix")]
    with _errors_prefixed(path):
        return readings_of(content_of(Path(path)), Path(path).name, variable)


def _plausible(
    source: Any, variable: Variable, readings: list[Reading], read_as: str | None
) -> list[Reading]:
    if read_as not in (None, *READINGS):
        raise InputError(f"There is no reading {read_as!r}. Choose from {', '.join(READINGS)}.")
    with _errors_prefixed(source):
        found = plausible(readings, read_as)
    return prefer_fitting(found, lambda each: is_vector(each.array)) if variable == "b" else found


def _matrix(source: Any, readings: list[Reading]) -> "sp.csr_array[Any]":
    with _errors_prefixed(source):
        reading = resolve(readings)
        matrix = as_matrix(reading.array)
    rows = [_preview(row, matrix.shape[1]) for row in matrix[:_CORNER, :_CORNER].toarray()]
    _report_reading(source, reading, f"[{', '.join(rows + ['...'] * (matrix.shape[0] > _CORNER))}]")
    return matrix


def _vector(source: Any, readings: list[Reading], what: str) -> Vector:
    with _errors_prefixed(source):
        reading = resolve(readings) if is_vector(readings[0].array) else readings[0]
        vector = as_vector(reading.array, what)
    _report_reading(source, reading, _preview(vector[:_CORNER], len(vector)))
    return vector


def _preview(first: Vector, length: int) -> str:
    """The first entries of a row that has `length` in all."""
    entries = [f"{value if np.imag(value) else np.real(value):.6g}" for value in first]
    return f"[{', '.join(entries + ['...'] * (length > len(first)))}]"


def _report_reading(source: Any, reading: Reading, corner: str) -> None:
    for message in reading.warnings:
        warn(f"{os.fspath(source)}: {message}")
    if isinstance(source, InputPath):
        source.summary = f"Read {source} as {reading}: {corner}"


@contextmanager
def _errors_prefixed(source: Any) -> Iterator[None]:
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
