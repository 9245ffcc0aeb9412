"""What Octave's `save` writes by default: variables, each under comments that give its type."""

import math
import re
from typing import Any

import numpy as np

from ....errors import InputError
from ....limits import require_memory
from ..ambiguity import Reading, Variable, choose_array
from .cells import pairs_as_complex
from .numbers import parse_number, quoted, require_room_for_cells
from .triplets import from_coordinates

SIGNATURE = re.compile(r"^[#%] name: (.*)\n[#%] type: (?:global )?(.*)", re.MULTILINE)

_FIELD = re.compile(r"^[#%] (\w+): (.*)", re.MULTILINE)
_COMMENT = re.compile(r"^[#%].*", re.MULTILINE)
_NUMERIC = re.compile(r".*(matrix|scalar|range)|bool")


def read_octave(text: str, variable: Variable) -> list[Reading]:
    require_room_for_cells(text)
    _, *parts = SIGNATURE.split(text)
    arrays: dict[str, Any] = {}
    for name, kind, body in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        name, kind = name.strip(), kind.strip()
        if name == "<cell-element>":
            continue
        try:
            array = _array(kind, body) if _NUMERIC.fullmatch(kind) else np.array(None)
        except (KeyError, ValueError, OverflowError, TypeError) as error:
            reason = (
                f"It lacks the line '# {error.args[0]}:'." if type(error) is KeyError else error
            )
            raise InputError(f"Octave's {kind} {quoted(name)} is damaged. {reason}") from None
        # The fields of a struct are listed like variables, so a name may come twice.
        arrays[f"{len(arrays) + 1}.{name}" if name in arrays else name] = array
    return [choose_array(arrays, variable, "Octave array")]


def _array(kind: str, body: str) -> Any:
    fields = dict(_FIELD.findall(body))
    values = np.array([_number(cell) for cell in pairs_as_complex(_COMMENT.sub("", body)).split()])
    if kind.endswith("range"):
        base, limit, step = map(float, _exactly(3, values).real)
        count = math.floor((limit - base) / step * (1 + 2**-50)) + 1 if step else 0
        require_memory(16 * count, "The range")
        return (base + step * np.arange(count))[None]
    if not kind.endswith("matrix"):
        return _exactly(1, values).reshape(1, 1)
    if "ndims" in fields:
        count = int(fields["ndims"])
        sizes = [int(each) for each in values[: min(count, 64)].real]
        return _exactly(math.prod(sizes), values[count:]).reshape(sizes, order="F")
    if kind == "permutation matrix":
        size = int(fields["size"])
        places = _exactly(size, values), np.arange(1, size + 1)
        rows, columns = places if fields["orient"].strip() == "c" else places[::-1]
        return from_coordinates(rows, columns, np.ones(size), (size, size), 1)
    shape = int(fields["rows"]), int(fields["columns"])
    if not min(shape):
        return np.empty((0, 0))
    if "sparse" in kind:
        rows, columns, entries = _exactly(3 * int(fields["nnz"]), values).reshape(-1, 3).T
        return from_coordinates(rows, columns, entries, shape, 1)
    if "diagonal" in kind:
        diagonal = np.arange(len(_exactly(min(shape), values)))
        return from_coordinates(diagonal, diagonal, values, shape, 0)
    return _exactly(math.prod(shape), values).reshape(shape)


def _number(cell: str) -> complex:
    """NaN and infinity pass here, since they may be in a variable that is not wanted."""
    value = math.nan if re.search("NA|NaN|Inf", cell) else parse_number(cell)
    if value is None:
        raise InputError(f"It holds {quoted(cell)}, which is not a number.")
    return math.inf if "Inf" in cell else value


def _exactly(count: int, values: Any) -> Any:
    if len(values) != count:
        raise InputError(f"It needs {count} numbers, and holds {len(values)}.")
    return values
