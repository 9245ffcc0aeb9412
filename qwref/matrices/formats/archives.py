"""Tar and zip archives, such as the SuiteSparse collection serves. Nothing is written to disk."""

import io
import tarfile
import zipfile
from pathlib import PurePosixPath

from ...errors import InputError
from .ambiguity import Variable
from .binary import reporting_damage
from .content import read_limited, unpacked

_MOST_NAMES_SHOWN = 8


def is_archive(content: bytes) -> bool:
    return content.startswith((b"PK\3\4", b"PK\5\6")) or content[257:263] in (b"ustar\0", b"ustar ")


def members(content: bytes) -> list[str]:
    """The files in it, without the hidden ones that macOS adds."""
    with reporting_damage("archive"):
        if content.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(content)) as zipped:
                names = [each.filename for each in zipped.infolist() if not each.is_dir()]
        else:
            with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as tar:
                names = [each.name for each in tar if each.isfile()]
    return [name for name in names if not PurePosixPath(name).name.startswith("._")]


def pick(names: list[str], variable: Variable) -> str:
    """Choose a member: SuiteSparse's NAME/NAME.mtx or NAME/NAME_b.mtx, A or b, or the only file."""
    ending = "_b" if variable == "b" else ""
    paths = [PurePosixPath(name) for name in names]
    stems = [(path.name.removesuffix(".gz").rpartition(".")[0], path.parent.name) for path in paths]
    for fits in (
        [stem == folder + ending for stem, folder in stems],
        [stem == variable for stem, _ in stems],
        [not stem.upper().startswith(("README", "LICEN")) and bool(stem) for stem, _ in stems],
    ):
        if sum(fits) == 1:
            return names[fits.index(True)]
    held = ", ".join(names[:_MOST_NAMES_SHOWN]) + ", ..." * (len(names) > _MOST_NAMES_SHOWN)
    raise InputError(
        f"This archive holds {held or 'no file'}, and no one file is named as {variable}. Unpack "
        "it, and give the file to use."
    )


def extract(content: bytes, name: str) -> bytes:
    with reporting_damage("archive"):
        if content.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(content)) as zipped, zipped.open(name) as stream:
                return unpacked(read_limited(stream, len(content)))
        with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as tar:
            return unpacked(read_limited(tar.extractfile(name), len(content)))
