"""Reading a file's bytes, decompressing them within the size limits, and decoding them as text."""

import bz2
import codecs
import gzip
import io
import lzma
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ... import limits
from ...errors import InputError

_COMPRESSED: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CHUNK_BYTES = 1 << 24
_BYTES_TO_PARSE_PER_BYTE = 10


def text_of(path: Path) -> str:
    """Read a small settings or results file, and refuse one too deeply nested to parse safely."""
    with path.open("rb") as stream:
        content = stream.read(limits.MOST_SETTINGS_BYTES + 1)
    if len(content) > limits.MOST_SETTINGS_BYTES:
        raise InputError(f"It is too large: the limit is {limits.MOST_SETTINGS_BYTES >> 20} MiB.")
    text = decode(content)
    if text is None:
        raise InputError("It is not text.")
    limits.require_shallow(text)
    return text


def content_of(path: Path) -> bytes:
    with path.open("rb") as stream:
        return unpacked(read_limited(stream))


def unpacked(content: bytes) -> bytes:
    for magic, unpack in _COMPRESSED.items():
        if content.startswith(magic):
            try:
                return read_limited(unpack(io.BytesIO(content)), len(content))
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(f"The compressed file is damaged or cut short: {error}.") from None
    return content


def read_limited(stream: Any, packed: int | None = None) -> bytes:
    """Read a whole stream. Refuse one too large for memory, or for its compressed size `packed`."""
    chunks, size = [], 0
    while chunk := stream.read(_CHUNK_BYTES):
        chunks.append(chunk)
        size += len(chunk)
        if packed and limits.out_of_proportion(size, packed, limits.ALLOWED_UNPACKED_BYTES):
            raise InputError(
                f"It is too large: it unpacks to over {limits.ALLOWED_UNPACKED_BYTES >> 20} MiB, "
                f"and over {limits.MOST_GROWTH} times its size. If that is meant, unpack it first."
            )
        limits.require_memory(size * _BYTES_TO_PARSE_PER_BYTE, "The file")
    return b"".join(chunks)


def decode(content: bytes) -> str | None:
    """Return the text, with plain line ends, or None if it is not text."""
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if encoding is None and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        if encoding is not None:
            return None
        # Code pages differ only in labels and comments.
        text = content.decode("cp1252", errors="replace")
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        return None
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
