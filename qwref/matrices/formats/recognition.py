"""Detects a file's format from its content, and calls that format's parser."""

from dataclasses import replace
from pathlib import PurePath

from ...errors import InputError
from . import archives
from .ambiguity import Reading, Variable
from .binary import read_npy, read_npz
from .compiled_readers import read_mat, read_mat_73, read_spreadsheet
from .content import decode
from .text.detection import read_text

_FORMATS = "Matrix Market, .npz, .npy, MATLAB .mat, or text"
_REFUSED = {
    **{
        bytes([0x80, protocol]): "a pickle, which could run code when loaded. Use numpy.save"
        for protocol in range(6)
    },
    b"Octave-1-": "in Octave's own binary format. Save it with -text or -v7",
    b"\x89HDF": "HDF5, but not MATLAB's. Save it with numpy.save, or from Octave with -v7",
    **dict.fromkeys(
        [b"RDX2\n", b"RDX3\n", b"X\n\0\0"], "in R's own format. Use write.csv or Matrix::writeMM"
    ),
}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def readings_of(
    content: bytes, name: str, variable: Variable, *, in_archive: bool = False
) -> list[Reading]:
    """Return every reading that the file's format allows."""
    if content.startswith(b"\x93NUMPY"):
        return [Reading(read_npy(content), "NumPy array")]
    if content.startswith(_OLD_EXCEL):
        return read_spreadsheet(content, variable)
    if archives.is_archive(content):
        members = archives.members(content)
        if _WORKBOOK_PARTS & set(members):
            return read_spreadsheet(content, variable)
        if content.startswith(b"PK") and members and all(m.endswith(".npy") for m in members):
            return [read_npz(content, variable)]
        if in_archive:
            raise InputError("It is an archive within an archive. Unpack the outer one.")
        return _member_readings(content, archives.pick(members, variable), variable)
    if content.startswith(b"MATLAB 7.3") or content[124:128] == b"\x00\x02IM":
        return read_mat_73(content, variable)
    for magic, what in _REFUSED.items():
        if content.startswith(magic):
            raise InputError(f"This is {what}.")
    text = decode(content)
    suffixes = {suffix.lower() for suffix in PurePath(name).suffixes[-2:]}
    if content[124:128] in (b"\x00\x01IM", b"\x01\x00MI") or (text is None and ".mat" in suffixes):
        return read_mat(content, variable)
    if text is None:
        raise InputError(f"This binary format is not one that qwref reads. Use {_FORMATS}.")
    return read_text(text, variable, market=".mtx" in suffixes)


def _member_readings(content: bytes, member: str, variable: Variable) -> list[Reading]:
    try:
        found = readings_of(archives.extract(content, member), member, variable, in_archive=True)
    except InputError as error:
        raise InputError(f"{member}: {error}") from None
    return [replace(each, form=f"{each.form}, from {member}") for each in found]
