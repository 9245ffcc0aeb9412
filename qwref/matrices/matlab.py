"""MATLAB files. SciPy's reader segfaults on some damaged ones, so it runs in a child process."""

import io
from collections.abc import Iterator, Mapping
from contextlib import closing
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp

from ..errors import InputError
from ..processes.child import Child, Lost
from .binary import choose, damage_reported, read_npz, sound


def read_mat(content: bytes, variable: str) -> Any:
    if content.startswith(b"MATLAB 7.3"):
        raise InputError(
            "This is a MATLAB 7.3 (HDF5) file. Save it again with save(..., '-v7'), or use the "
            "matrix's Matrix Market form."
        )
    try:
        with closing(Child()) as child:
            return read_npz(child.call(_as_npz, content, variable), variable)
    except Lost as loss:
        raise InputError(f"The MATLAB file is damaged: SciPy's reader {loss.how}.") from None


def _as_npz(content: bytes, variable: str) -> bytes:
    source: Any = io.BytesIO(content)
    converted = io.BytesIO()
    with damage_reported("MATLAB"):
        chosen = choose(dict(_variables(scipy.io.loadmat(source))), variable)
        if sp.issparse(chosen):
            sp.save_npz(converted, sound(chosen), compressed=False)
        else:
            np.savez(converted, chosen)
    return converted.getvalue()


def _variables(contents: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Each array by name, with the fields of a struct such as SuiteSparse's `Problem`."""
    for name, value in contents.items():
        if name.startswith("__") or not hasattr(value, "dtype"):
            continue
        if value.dtype.names and value.size == 1:
            yield from ((f"{name}.{field}", value.flat[0][field]) for field in value.dtype.names)
        else:
            yield name, value
