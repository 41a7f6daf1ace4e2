"""Boudreault and Quimper (2021), Table 1: what locally altered multipliers save on TSPLIB."""

from pathlib import Path
from statistics import fmean

from matplotlib.figure import Figure

from acbylp.experiments.campaigns.tasks import Row, Task
from acbylp.experiments.studies.study import Exhibits, PublicData, Study
from acbylp.experiments.studies.tsp_runs import PUBLISHED, agrees, instance_files, prove
from acbylp.formulations import load
from acbylp.plotting.style import BLACK, label_ticks, new_figure, series_style
from acbylp.plotting.texts import shared_legend
from acbylp.propagators.circuit.settings import METHODS
from acbylp.support.tables import Table

_SECONDS = 120.0
_MEASURES = ("nodes", "seconds")

_Ratios = dict[tuple[str, str, str], list[float]]


def run(file: Path, instance: str, method: str, limit: float) -> Row:
    """Prove one instance with one method."""
    return prove(load(file), method, PUBLISHED[instance].optimum, limit)


def _tasks(full: bool, data: PublicData) -> list[Task]:
    return [
        Task(
            f"{__name__}:run",
            {"instance": name, "method": method, "limit": _SECONDS},
            {"file": path},
        )
        for name, path in instance_files(full, data).items()
        for method in METHODS
    ]


def _published(row: Row, measure: str) -> float:
    figure: float = getattr(PUBLISHED[row["instance"]], measure)[METHODS.index(row["method"])]
    return figure


def _runs_table(rows: list[Row]) -> Table:
    columns = ["instance", "method", "nodes", "paper's nodes", "seconds", "paper's seconds"]
    cells = [
        [
            *(row["instance"], row["method"], row["nodes"], _published(row, "nodes")),
            *(round(row["seconds"], 2), _published(row, "seconds"), row["ended"]),
            agrees(row, PUBLISHED[row["instance"]].optimum),
        ]
        for row in rows
    ]
    notes = [
        f"The bound starts at the optimum, and a run stops after {_SECONDS:g} s.",
        "As in the paper, a node that fails is not counted. Its held-karp is Choco's, and its",
        "seconds are those of Java on a 2.1 GHz Xeon Silver 4110.",
    ]
    return Table("Table 1: search on TSPLIB", [*columns, "proved", "agrees"], cells, notes)


def _ratios(rows: list[Row]) -> tuple[list[str], _Ratios]:
    """Return the instances that all methods proved, and each measure over that of held-karp."""
    runs = {(row["instance"], row["method"]): row for row in rows if row["ended"]}
    names = [name for name in PUBLISHED if all((name, method) in runs for method in METHODS)]
    ratios: _Ratios = {}
    for method in METHODS[1:]:
        pairs = [(runs[name, method], runs[name, METHODS[0]]) for name in names]
        for measure in _MEASURES:
            ratios[method, measure, "ours"] = [a[measure] / b[measure] for a, b in pairs]
            ratios[method, measure, "paper"] = [
                _published(a, measure) / _published(b, measure) for a, b in pairs
            ]
    return names, ratios


def _savings_table(names: list[str], ratios: _Ratios) -> Table:
    sources = [(measure, source) for measure in _MEASURES for source in ("ours", "paper")]
    cells = [
        [method, *(round(100 * (1 - fmean(ratios[method, *source]))) for source in sources)]
        for method in (METHODS[1:] if names else ())
    ]
    columns = ["method", *(f"% fewer {measure} ({source})" for measure, source in sources)]
    notes = [
        f"Means over the {len(names)} instances that all four methods proved.",
        "Over all 28, the paper reports 15% fewer nodes and 18% less time for simple-relaxed,",
        "and 36% and 30% for hybrid.",
    ]
    return Table("Savings over held-karp", columns, cells, notes)


def _plot(names: list[str], ratios: _Ratios) -> Figure:
    figure, panels = new_figure((12, 4.6)), {"ours": "acbylp", "paper": "the paper"}
    for ax, source in zip(figure.subplots(1, 2, sharey=True), panels, strict=True):
        for index, method in enumerate(METHODS[1:]):
            style = {**series_style(index), "linestyle": "none", "fillstyle": "none"}
            ax.plot(ratios[method, "nodes", source], label=method, **style)
        ax.axhline(1, color=BLACK, linestyle=":", lw=1)
        label_ticks(ax.xaxis, names)
        ax.set(xlabel="instance", ylabel="nodes, over those of held-karp", title=panels[source])
    figure.axes[0].set_ylim(bottom=0)
    shared_legend(figure)
    return figure


def _report(rows: list[Row]) -> Exhibits:
    names, ratios = _ratios(rows)
    tables = {"table1": _runs_table(rows), "savings": _savings_table(names, ratios)}
    return Exhibits(tables, {"nodes": _plot(names, ratios)} if names else {})


TABLE_1 = Study(_tasks, _report)
