"""MATLAB files and spreadsheets.

Their readers are compiled code, which may crash on a damaged file or allocate whatever it
declares. So they run in a child process that is held to the memory available.
"""

import io
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp

from ...errors import InputError
from ...limits import confine, require_memory
from ...processes.child import Child, Lost
from .ambiguity import Reading, Variable, choose_array
from .binary import reporting_damage, validated
from .text.numbers import Row, is_number, plain
from .text.table import read_cells

_Parser = Callable[[Any, Variable], list[Reading]]

_MATLAB_NUMBERS = (b"double", b"single", b"int", b"uint", b"logical")
_BYTES_PER_CELL = 150


def read_mat(content: bytes, variable: Variable) -> list[Reading]:
    return _in_child(_mat, "MATLAB", content, variable)


def read_mat_73(content: bytes, variable: Variable) -> list[Reading]:
    _require("h5py", "hdf5", "a MATLAB 7.3 file", "with save(..., '-v7')")
    return _in_child(_mat_73, "MATLAB", content, variable)


def read_spreadsheet(content: bytes, variable: Variable) -> list[Reading]:
    _require("python_calamine", "spreadsheets", "a spreadsheet", "as CSV")
    return _in_child(_spreadsheet, "spreadsheet", content, variable)


def _require(module: str, extra: str, what: str, otherwise: str) -> None:
    if find_spec(module) is None:
        raise InputError(
            f"This is {what}, which needs the extra qwref[{extra}]. Install that, or run: pip "
            f"install {module.replace('_', '-')}. Or save the file again {otherwise}."
        )


def _in_child(parse: _Parser, kind: str, content: bytes, variable: Variable) -> list[Reading]:
    try:
        with closing(Child()) as child:
            return child.call(_confined, parse, kind, content, variable)
    except Lost as loss:
        raise InputError(
            f"The {kind} file is damaged, or too large for the memory available: its reader "
            f"{loss.how}."
        ) from None


def _confined(parse: _Parser, kind: str, content: bytes, variable: Variable) -> list[Reading]:
    confine()
    with reporting_damage(kind):
        return parse(io.BytesIO(content), variable)


def _mat(stream: Any, variable: Variable) -> list[Reading]:
    chosen = choose_array(dict(_variables(scipy.io.loadmat(stream))), variable, "MATLAB array")
    if sp.issparse(chosen.array):
        validated(chosen.array)
    return [chosen]


def _variables(contents: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Each array by name, with the fields of a struct such as SuiteSparse's `Problem`."""
    for name, value in contents.items():
        if name.startswith("__") or not hasattr(value, "dtype"):
            continue
        if value.dtype.names and value.size == 1:
            yield from ((f"{name}.{field}", value.flat[0][field]) for field in value.dtype.names)
        else:
            yield name, value


def _mat_73(stream: Any, variable: Variable) -> list[Reading]:
    import h5py

    arrays: dict[str, Any] = {}
    with h5py.File(stream) as file:
        for name in (each for each in file if not each.startswith("#")):
            node = file[name]
            if node.attrs.get("MATLAB_class") == b"struct" and isinstance(node, h5py.Group):
                arrays |= {f"{name}.{field}": _hdf5_array(node[field]) for field in node}
            else:
                arrays[name] = _hdf5_array(node)
    return [choose_array(arrays, variable, "MATLAB array")]


def _hdf5_array(node: Any) -> Any:
    kind = np.bytes_(node.attrs.get("MATLAB_class", b""))
    if not kind.startswith(_MATLAB_NUMBERS) or node.attrs.get("MATLAB_empty"):
        return np.array(None)
    if "MATLAB_sparse" not in node.attrs:
        return _hdf5_values(node).T  # MATLAB stores columns first.
    data, rows, starts = (_hdf5_values(node.get(part)) for part in ("data", "ir", "jc"))
    shape = int(node.attrs["MATLAB_sparse"]), len(starts) - 1
    return validated(
        sp.csc_array((data, rows.astype(np.int64), starts.astype(np.int64)), shape=shape)
    )


def _hdf5_values(dataset: Any) -> Any:
    if dataset is None:
        return np.zeros(0)
    require_memory(3 * dataset.nbytes, f"The variable {dataset.name}")
    values = dataset[()]
    return values["real"] + 1j * values["imag"] if values.dtype.names else values


def _spreadsheet(stream: Any, variable: Variable) -> list[Reading]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(stream)
    sheets = {name: _rows(book.get_sheet_by_name(name)) for name in book.sheet_names}
    placeholders = {name: _placeholder(rows) for name, rows in sheets.items()}
    chosen = choose_array(placeholders, variable, "on the sheet")
    rows = next(sheets[name] for name, each in placeholders.items() if each is chosen.array)
    # The library shows a formula's error as an empty cell, so a row of them looks like a gap.
    first = next(line for line, cells in rows if any(map(is_number, cells)))
    gaps = [f"Row {line}" for line, cells in rows if line > first and not any(cells)]
    gaps += ["The last column"] * (not any(cells[-1] for _, cells in rows))
    gaps += ["The first column"] * (not any(cells[0] for _, cells in rows))
    gaps += [f"Row {rows[0][0]}"] * (not any(rows[0][1]))
    doubts = [f"{gap} is empty or holds only errors, and is skipped." for gap in gaps[:1]]
    return [
        replace(each, form=f"{each.form}, {chosen.form}", warnings=(*each.warnings, *doubts))
        for each in read_cells([row for row in rows if any(row[1])], variable)
    ]


def _rows(sheet: Any) -> list[Row]:
    require_memory(sheet.height * sheet.width * _BYTES_PER_CELL, f"The sheet {sheet.name!r}")
    return [
        (line, [_as_text(cell) for cell in cells])
        for line, cells in enumerate(sheet.to_python(), (sheet.start or [0])[0] + 1)
    ]


def _as_text(cell: object) -> str:
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else plain(str(cell)).strip()


def _placeholder(rows: list[Row]) -> Any:
    """A placeholder array shaped like a sheet's numbers, used to choose among sheets."""
    counts = [count for _, cells in rows if (count := sum(map(is_number, cells)))]
    return np.broadcast_to(0, (len(counts), max(counts))) if counts else np.array(None)
