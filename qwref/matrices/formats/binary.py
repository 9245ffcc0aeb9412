"""NumPy and SciPy files. Nothing in them is ever unpickled."""

import io
import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import scipy.sparse as sp

from ...errors import InputError
from ...limits import require_memory
from ..arrays import check_shape
from .ambiguity import Reading, Variable, choose_array


def read_npy(content: bytes) -> Any:
    stream = io.BytesIO(content)
    with reporting_damage(".npy"):
        old = np.lib.format.read_magic(stream) == (1, 0)
        header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, _, dtype = header(stream)
        if dtype.hasobject:
            raise InputError(
                "It holds pickled Python objects, which could run code when loaded. Save a plain "
                "array with numpy.save, or a sparse one with scipy.sparse.save_npz."
            )
        declared, present = math.prod(shape) * dtype.itemsize, len(content) - stream.tell()
        if declared > present:
            raise InputError(
                f"The header declares the size {'×'.join(map(str, shape))}, which takes "
                f"{declared:,} bytes, and only {present:,} follow."
            )
        return np.load(io.BytesIO(content), allow_pickle=False)


def read_npz(content: bytes, variable: Variable) -> Reading:
    with reporting_damage(".npz"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = [each for each in archive.infolist() if each.filename.endswith(".npy")]
        require_memory(3 * sum(each.file_size for each in members), "The unpacked file")
        arrays = {each.filename[:-4]: read_npy(archive.read(each)) for each in members}
        if {"format", "shape", "data"} <= arrays.keys():
            return Reading(validated(sp.load_npz(io.BytesIO(content))), "SciPy sparse matrix")
    return choose_array(arrays, variable, "NumPy array")


def validated(matrix: Any) -> Any:
    """Check a sparse matrix's indices. SciPy trusts them, and reads out of bounds on wrong ones."""
    check_shape(matrix.shape[0], matrix.shape[-1])
    if hasattr(matrix, "check_format"):
        if (np.diff(matrix.indptr) < 0).any():
            raise ValueError("its index pointers decrease")
        matrix.check_format(full_check=True)
    return matrix


@contextmanager
def reporting_damage(kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"The {kind} file is too large for the memory available.") from None
    except Exception as error:  # The loaders raise a dozen types on damaged files.
        reason = str(error).rstrip(".") or type(error).__name__
        raise InputError(f"The {kind} file is damaged or cut short: {reason}.") from None
