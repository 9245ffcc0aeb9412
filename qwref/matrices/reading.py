"""Reading a matrix or a vector from a file, whose format its content tells."""

import bz2
import gzip
import io
import lzma
import os
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import scipy.sparse as sp

from ..errors import InputError
from .arrays import Vector, as_matrix, as_vector, require_memory
from .band import BAND_PREFIX, band_from_spec
from .binary import read_npy, read_npz
from .market import has_banner, read_market
from .matlab import read_mat
from .table import read_table
from .text import decode

_Result = TypeVar("_Result")

_FORMATS = "Matrix Market, .npz, .npy, MATLAB .mat, or CSV or whitespace text"
_COMPRESSED: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_CHUNK_BYTES = 1 << 24
_BYTES_TO_PARSE_A_BYTE = 8
# The third line gives the type, such as RUA for real, unsymmetric and assembled, and the size.
_HARWELL_BOEING = re.compile(r".*\n[ \d]+\n *[RCPIQ][SUHZR][AE] +\d+ +\d+ +\d+", re.IGNORECASE)


def read_matrix(path: str | os.PathLike[str]) -> "sp.csr_array[Any]":
    """Read a matrix from a file, or build the one that `band:ROWS,BANDWIDTH[,SEED[,WORD]]` names.

    The file is Matrix Market, .npz, .npy, MATLAB .mat, or CSV or whitespace text, compressed or
    not. Whatever is wrong with it raises `InputError`; what is doubtful gives an `InputWarning`.
    """
    if isinstance(path, str) and path.startswith(BAND_PREFIX):
        return band_from_spec(path)
    return _read(Path(path), "A", as_matrix)


def read_vector(path: str | os.PathLike[str]) -> Vector:
    """Read one row or one column, in any format that `read_matrix` reads."""
    return _read(Path(path), "b", as_vector)


def matrix_from(source: Any) -> "sp.csr_array[Any]":
    """Return a matrix of the caller's own, from an array, a file or a band spec."""
    return read_matrix(source) if isinstance(source, str | os.PathLike) else as_matrix(source)


def vector_from(source: Any, what: str) -> Vector:
    return read_vector(source) if isinstance(source, str | os.PathLike) else as_vector(source, what)


def _read(path: Path, variable: str, check: Callable[[Any], _Result]) -> _Result:
    try:
        return check(_parse(_content(path), path, variable))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None


def _content(path: Path) -> bytes:
    with path.open("rb") as stream:
        content = _drain(stream)
    for magic, unpack in _COMPRESSED.items():
        if content.startswith(magic):
            try:
                return _drain(unpack(io.BytesIO(content)))
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(f"The compressed file is damaged or cut short: {error}.") from None
    return content


def _drain(stream: Any) -> bytes:
    chunks: list[bytes] = []
    while chunk := stream.read(_CHUNK_BYTES):
        require_memory(len(chunks) * _CHUNK_BYTES * _BYTES_TO_PARSE_A_BYTE, "The file")
        chunks.append(chunk)
    return b"".join(chunks)


def _parse(content: bytes, path: Path, variable: str) -> Any:
    if content.startswith(b"\x93NUMPY"):
        return read_npy(content)
    if content.startswith(b"PK"):
        return read_npz(content, variable)
    if content[257:262] == b"ustar":
        raise InputError("This is a tar archive. Unpack it, and give the .mtx file inside.")
    if content[:1] == b"\x80" and content[1:2] <= b"\x05":
        raise InputError(f"This is a pickle, which could run code when loaded. Use {_FORMATS}.")
    text = decode(content)
    suffixes = {suffix.lower() for suffix in path.suffixes[-2:]}
    if content[124:128] in (b"\x00\x01IM", b"\x01\x00MI", b"\x00\x02IM") or (
        text is None and ".mat" in suffixes
    ):
        return read_mat(content, variable)
    if text is None:
        raise InputError(f"This binary format is not one that qwref reads. Use {_FORMATS}.")
    if not text or text.isspace():
        raise InputError("The file is empty.")
    if _HARWELL_BOEING.match(text):
        raise InputError(
            "This is a Harwell-Boeing or Rutherford-Boeing file. Use the matrix's Matrix Market "
            "(.mtx) or MATLAB (.mat) form, which the collections also offer, or convert it: "
            "scipy.sparse.save_npz('A.npz', scipy.io.hb_read(FILE))."
        )
    if has_banner(text) or ".mtx" in suffixes:
        return read_market(text, str(path))
    return read_table(text, str(path), vector=variable == "b")
