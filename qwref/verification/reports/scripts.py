"""A run's repro scripts as a folder."""

import re
from pathlib import Path

from ...output import write_text
from ..results import Report


def write_scripts(report: Report, folder: str | Path) -> list[Path]:
    """Write the script of each failure into a folder, which is made if needed."""
    paths: list[Path] = []
    for result in report.failures:
        if result.repro is not None:
            stem = re.sub(r"\W+", "_", f"{result.backend[:80]}_{result.property}", flags=re.ASCII)
            path = Path(folder, f"repro_{stem}.py")
            if path in paths:
                path = path.with_stem(f"{path.stem}_{len(paths)}")
            path.parent.mkdir(parents=True, exist_ok=True)
            write_text(path, result.repro)
            paths.append(path)
    return paths
