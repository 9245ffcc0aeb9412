"""The cost guide's table and plot: `python -m tests.resources.survey`. It needs the QDK."""

import re
from pathlib import Path

from matplotlib.figure import Figure

from qwref.benchmarking.published import PAPER_MATRICES
from qwref.cli._formatting import duration
from qwref.gates import cost

DOCS = Path(__file__).parents[2] / "docs"
WAYS = {
    "paper": {"method": "cks", "model": "paper"},
    "best": {"method": "qsvt", "model": "tuned"},
}
_BETWEEN = {"method": "cks", "model": "tuned"}
_HEADS = (
    "Matrix | Way | Toffolis a step | Steps a run | Success | Runs | Toffolis in all | "
    "Logical qubits | Physical qubits | Distance | Time | Time with a QRAM device"
)


def logical_cells(name, way, result):
    """The start of a row, as far as it needs no estimator."""
    total, steps = result.answer.total, result.attempt.circuits["S"].calls
    counts = f"{result.step.total.toffolis:,} | {steps:,} | {result.success_probability:.1e}"
    answer = f"{2 * result.rounds + 1:,} | {total.toffolis:.1e} | {total.qubits:,}"
    return f"| {name} | {way} | {counts} | {answer} |"


def _table(results):
    rows = [f"| {_HEADS} |", "| --- | --- |" + " ---: |" * (_HEADS.count("|") - 1)]
    for name in PAPER_MATRICES:
        for way in WAYS:
            circuits, device = results[name, way].physical.values()
            machine = f"{circuits.qubits:.1e} | {circuits.code_distance}"
            times = f"{duration(circuits.seconds)} | {duration(device.seconds)}"
            rows.append(f"{logical_cells(name, way, results[name, way])} {machine} | {times} |")
    return "\n".join(rows)


def _plot(results):
    figure = Figure((6.4, 4.2), layout="constrained")
    axes = figure.subplots()
    for way, options in {"paper": WAYS["paper"], "between": _BETWEEN, **WAYS}.items():
        row = [results[name, way] for name in PAPER_MATRICES]
        label = "--method {method} --model {model}".format(**options)
        toffolis = [float(each.answer.total.toffolis) for each in row]
        axes.loglog([each.size for each in row], toffolis, "o-", label=label)
    ticks = {results[name, "paper"].size: name for name in PAPER_MATRICES}
    axes.set_xticks(list(ticks), [f"{size}\n{name}" for size, name in ticks.items()], fontsize=8)
    axes.minorticks_off()
    axes.set(xlabel="N", ylabel="Toffolis for one answer")
    axes.grid(alpha=0.25)
    axes.legend()
    return figure


if __name__ == "__main__":
    found = {}
    for name, paper in PAPER_MATRICES.items():
        matrix = paper.build()
        found[name, "between"] = cost(matrix, **_BETWEEN)
        found |= {(name, way): cost(matrix, physical=True, **each) for way, each in WAYS.items()}
    _plot(found).savefig(DOCS / "images/cost.png", dpi=110)
    page = DOCS / "guides/cost.md"
    text = re.sub(
        r"\| Matrix \| Way .*?\n\n", f"{_table(found)}\n\n", page.read_text("utf-8"), flags=re.S
    )
    page.write_text(text, "utf-8")
