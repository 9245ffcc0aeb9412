"""Saving a vector in the format that the file's name says."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io

from ..errors import InputError
from ..output import whole_file
from .arrays import Vector


def _as_text(vector: Vector) -> list[str]:
    # A float's repr keeps its point, so a first entry of 0 cannot pass for a header.
    if np.iscomplexobj(vector):
        return [f"{each.real!r}{each.imag:+}j" for each in vector.tolist()]
    return list(map(repr, vector.tolist()))


def _text(stream: Any, vector: Vector) -> None:
    stream.write("".join(f"{each}\n" for each in _as_text(vector)).encode())


def _json(stream: Any, vector: Vector) -> None:
    entries = _as_text(vector) if np.iscomplexobj(vector) else vector.tolist()
    stream.write(f"{json.dumps(entries)}\n".encode())


_WRITERS: dict[str, Callable[[Any, Vector], object]] = {
    **dict.fromkeys([".npy", ""], np.save),
    **dict.fromkeys([".csv", ".tsv", ".txt", ".dat"], _text),
    ".npz": lambda stream, vector: np.savez(stream, x=vector),
    ".mtx": lambda stream, vector: scipy.io.mmwrite(stream, vector[:, None], symmetry="general"),
    ".mat": lambda stream, vector: scipy.io.savemat(stream, {"x": vector[:, None]}),
    ".json": _json,
}
VECTOR_FORMATS = ", ".join(filter(None, _WRITERS))


def check_vector_format(path: str) -> None:
    if Path(path).suffix.lower() not in _WRITERS:
        raise InputError(f"Cannot write {path}: its name must end in one of {VECTOR_FORMATS}.")


def write_vector(path: str, vector: Vector) -> None:
    check_vector_format(path)
    with whole_file(path) as stream:
        _WRITERS[Path(path).suffix.lower()](stream, vector)
