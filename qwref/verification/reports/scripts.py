"""A run's repro scripts as a folder."""

import hashlib
import os
import re
from pathlib import Path

from ...output import write_text
from ..results import Report


def write_scripts(report: Report, folder: str | Path) -> list[Path]:
    """Write the script of each failure into a folder, which is made if needed.

    The scripts of earlier runs are removed, unless they have been edited or renamed.
    """
    paths: list[Path] = []
    for result in report.failures:
        if result.repro is not None:
            stem = re.sub(r"\W+", "_", f"{result.backend[:80]}_{result.property}", flags=re.ASCII)
            path = Path(folder, f"repro_{stem}.py")
            if path in paths:
                path = path.with_stem(f"{path.stem}_{len(paths)}")
            path.parent.mkdir(parents=True, exist_ok=True)
            text = result.repro.encode(errors="backslashreplace")
            write_text(path, (text + _last_line(path, text)).decode())
            paths.append(path)
    for path in set(Path(folder).glob("repro_*.py")) - set(paths):
        if _is_as_written(path):
            path.unlink()
    return paths


def _last_line(path: Path, text: bytes) -> bytes:
    digest = hashlib.sha256(os.fsencode(path.name) + text).hexdigest()[:12]
    return f"# A later run removes this file, unless it is edited or renamed ({digest}).\n".encode()


def _is_as_written(path: Path) -> bool:
    if not (path.is_file() and os.access(path, os.R_OK)):
        return False
    *lines, last = path.read_bytes().splitlines(keepends=True) or [b""]
    return last == _last_line(path, b"".join(lines))
