"""MATLAB files. SciPy's reader segfaults on some damaged ones, so it runs in a child process."""

import io
import os
import subprocess
import sys
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp

from ..errors import InputError
from .binary import choose, damage_reported, read_npz, sound

_REFUSED = 3


def read_mat(content: bytes, variable: str) -> Any:
    if content.startswith(b"MATLAB 7.3"):
        raise InputError(
            "This is a MATLAB 7.3 (HDF5) file. Save it again with save(..., '-v7'), or use the "
            "matrix's Matrix Market form."
        )
    child = subprocess.run(
        [sys.executable, "-P", "-c", f"from {__name__} import convert; convert({variable!r})"],
        input=content,
        capture_output=True,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
    )
    if child.returncode == _REFUSED:
        raise InputError(child.stdout.decode())
    if child.returncode:
        raise InputError(
            f"The MATLAB file is damaged: SciPy's reader died with status {child.returncode}."
        )
    return read_npz(child.stdout, variable)


def convert(variable: str) -> None:
    """In the child: turn the .mat file on standard input into .npz, or into the reason why not."""
    source: Any = io.BytesIO(sys.stdin.buffer.read())
    converted = io.BytesIO()
    try:
        with damage_reported("MATLAB"):
            chosen = choose(dict(_variables(scipy.io.loadmat(source))), variable)
            if sp.issparse(chosen):
                sp.save_npz(converted, sound(chosen), compressed=False)
            else:
                np.savez(converted, chosen)
    except InputError as error:
        sys.stdout.buffer.write(str(error).encode(errors="replace"))
        sys.exit(_REFUSED)
    sys.stdout.buffer.write(converted.getbuffer())


def _variables(contents: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Each array by name, with the fields of a struct such as SuiteSparse's `Problem`."""
    for name, value in contents.items():
        if name.startswith("__") or not hasattr(value, "dtype"):
            continue
        if value.dtype.names and value.size == 1:
            yield from ((f"{name}.{field}", value.flat[0][field]) for field in value.dtype.names)
        else:
            yield name, value
