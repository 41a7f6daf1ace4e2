"""Figures 1 and 2 of Bergman, Cire and van Hoeve (2015), on instances drawn as they describe."""

import statistics
from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes

from acbylp.auditing.filtering import filter_domains
from acbylp.auditing.solving import solve
from acbylp.experiments.campaigns.tasks import Row, Task
from acbylp.experiments.studies.study import Exhibits, PublicData, Study
from acbylp.formulations import MultiAllDifferent
from acbylp.formulations.alldiff_scopes import pooled, windows
from acbylp.formulations.banded_cover import banded_cover
from acbylp.formulations.diagrams import covering, packed_rows
from acbylp.lp.integer import IntegerProgram
from acbylp.lp.relaxation import Relaxation
from acbylp.model.branching import lexicographic
from acbylp.model.problem import Problem
from acbylp.plotting.style import GREY, log_scale, new_figure, series_style
from acbylp.plotting.texts import legend_below
from acbylp.propagators import MDD, Decomposition
from acbylp.support.clock import Clock
from acbylp.support.tables import Table

_EXACT_WIDTH = 20_000  # enough for two alldifferents over 14 values
_NAMES = ("mdd", "decomposition")
_SCOPES: dict[str, Callable[..., MultiAllDifferent]] = {
    "uniform": MultiAllDifferent.overlapping,
    "pool": pooled,
    "windows": windows,
}
_BOUNDS = ("optimum", "decomposition", "best diagram", "mean diagram", "covering LP")
_RIVALS = ("decomposition", "width 2,000", "width 20,000")
_PUBLISHED = [
    (65, "mean diagram", 27.53),
    (65, "decomposition", 77.80),
    (75, "width 2,000 gap %", 117.6),
    (75, "decomposition gap %", 33.0),
    (None, "diagrams", "10 or 11"),
    (None, "decomposition seconds", 60.0),
    (None, "width 2,000 seconds", 1.4),
    (None, "width 20,000 seconds", 17.0),
]


def alldifferents(size: int, seed: int, limit: float, scopes: str = "uniform") -> Row:
    """Bound and solve one instance over two exact diagrams, without and with multipliers."""
    _compile()
    problem = _SCOPES[scopes](size, seed=seed, width=1)  # the usual 0/1 model
    diagrams, optimum = problem.diagrams_of_width(_EXACT_WIDTH), _optimum(problem)
    row: Row = {"optimum": optimum, "agree": True}
    for method in (MDD(diagrams), Decomposition(diagrams)):
        bound = problem.sign * filter_domains(problem, method).outcome.bound
        result = solve(problem, method, branching=lexicographic, time_limit=limit)
        solved = result.status == "optimal"
        row[f"{method.name} gap %"] = round(100 * (bound - optimum) / optimum, 2)
        row[f"{method.name} nodes"] = result.nodes if solved else None
        row[f"{method.name} seconds"] = round(result.seconds, 3) if solved else None
        row["agree"] &= result.objective == optimum or not solved
    return row


def cover(bandwidth: int, seed: int) -> Row:
    """Bound one banded cover in each of the paper's ways, and by the covering LP."""
    _compile()
    problem = banded_cover(150, bandwidth, seed=seed)
    diagrams, rows = packed_rows(problem).values(), problem.to_dict()["rows"]
    alone = [diagram.optimum(problem.costs[diagram.scope])[0] for diagram in diagrams]
    found = filter_domains(problem, Decomposition())
    row: Row = {
        "optimum": _optimum(problem),
        "diagrams": len(diagrams),
        "mean diagram": statistics.mean(alone),
        "best diagram": max(alone),
        "covering LP": Relaxation(problem.program, problem.tolerance).solve().dual.bound,
        "decomposition": found.bound,
        "decomposition seconds": found.seconds,
    }
    for width in (2_000, 20_000):
        clock = Clock()
        relaxed = covering(problem, rows, width)
        row[f"width {width:,}"] = relaxed.optimum(problem.costs[relaxed.scope])[0]
        row[f"width {width:,} seconds"] = clock.elapsed
    return row | {f"{name} gap %": 100 * (row["optimum"] / row[name] - 1) for name in _RIVALS}


def _compile() -> None:
    filter_domains(banded_cover(10), Decomposition(iterations=1))


def _optimum(problem: Problem) -> float:
    answer = IntegerProgram(problem).minimise(problem.edges.mask(), Clock())
    return float(problem.reported(answer.cost))


def _figure_1_tasks(full: bool, data: PublicData) -> list[Task]:
    limit = 30 if full else 4
    return [
        Task(f"{__name__}:alldifferents", {"size": n, "seed": seed, "limit": limit, "scopes": way})
        for way in _SCOPES
        for n in range(10, 15 if full else 13)
        for seed in range(5)
    ]


def _figure_1(rows: list[Row]) -> Exhibits:
    measures = [f"{name} {what}" for what in ("gap %", "nodes", "seconds") for name in _NAMES]
    columns = ["scopes", "size", "seed", "optimum", *measures, "agree"]
    groups = {way: own for way in _SCOPES if (own := [r for r in rows if r["scopes"] == way])}
    figure = new_figure((12, 7.5))
    for place, (way, own) in enumerate(groups.items(), 1):
        _plot_root_gaps(own, figure.add_subplot(2, 3, place, title=f"root gap, {way} scopes"))
        _plot_solved(own, figure.add_subplot(2, 3, 3 + place, title=f"search, {way} scopes"))
    for ax in figure.axes[len(groups) // 2 * 2 :][:2]:  # the middle of each row
        legend_below(ax)
    cells = [[row[column] for column in columns] for row in rows]
    notes = ["A dash is a search that was cut off."]
    table = Table("Figure 1: overlapping alldifferents", columns, cells, notes)
    return Exhibits({"figure1": table, "scopes": _side_by_side(groups)}, {"figure1": figure})


def _side_by_side(groups: dict[str, list[Row]]) -> Table:
    cells = []
    for way, rows in groups.items():
        both = [row for row in rows if all(row[f"{name} nodes"] is not None for name in _NAMES)]
        cells += [
            (
                *(way, name, len(rows), _mean(rows, f"{name} gap %")),
                sum(row[f"{name} gap %"] == 0 for row in rows),
                sum(row[f"{name} nodes"] is not None for row in rows),
                sum(row[f"{name} nodes"] for row in both),
                round(sum(row[f"{name} seconds"] for row in both), 2),
            )
            for name in _NAMES
        ]
    columns = [
        "scopes",
        "method",
        "instances",
        "mean gap %",
        "no gap",
        "solved",
        "nodes",
        "seconds",
    ]
    notes = [
        "Nodes and seconds are summed over the instances that both methods solve.",
        "The paper gives no numbers, nor its way to draw the scopes. It reports gaps that",
        "shrink, at times by orders of magnitude, and more instances solved in a given time.",
    ]
    return Table("The three ways to draw the scopes", columns, cells, notes)


def _plot_root_gaps(rows: list[Row], ax: Axes) -> None:
    for index, size in enumerate(dict.fromkeys(row["size"] for row in rows)):
        gaps = [[row[f"{name} gap %"] for row in rows if row["size"] == size] for name in _NAMES]
        ax.plot(*gaps, label=f"n = {size}", **series_style(index, linestyle=""))
    ax.axline((0, 0), slope=1, color=GREY, linewidth=1, label="no gain")
    ax.set(xlabel="gap without multipliers (%)", ylabel="gap with multipliers (%)")
    ax.set_ylim(ax.get_xlim())


def _plot_solved(rows: list[Row], ax: Axes) -> None:
    limit = max((row["limit"] for row in rows), default=1)
    for index, name in enumerate(_NAMES):
        times = sorted(max(t, 0.01) for row in rows if (t := row[f"{name} seconds"]) is not None)
        steps = [0.01, *times, max([limit, *times])], [*range(len(times) + 1), len(times)]
        ax.step(*steps, where="post", label=name, markevery=slice(1, -1), **series_style(index))
    log_scale(ax.xaxis)
    ax.locator_params("y", integer=True)
    ax.set(xlabel="seconds", ylabel=f"instances solved, of {len(rows)}")


def _figure_2_tasks(full: bool, data: PublicData) -> list[Task]:
    return [
        Task(f"{__name__}:cover", {"bandwidth": bandwidth, "seed": seed})
        for bandwidth in range(55, 76, 5)
        for seed in range(5 if full else 1)
    ]


def _figure_2(rows: list[Row]) -> Exhibits:
    bandwidths = sorted({row["bandwidth"] for row in rows})

    def mean(bandwidth: int | None, column: str) -> float | None:
        return _mean([row for row in rows if bandwidth in (None, row["bandwidth"])], column)

    figure, gaps = new_figure((11, 4.4)), [f"{name} gap %" for name in _RIVALS]
    panels = [
        ("(a) bounds", "cost", _BOUNDS),
        ("(b) against one relaxed diagram", "gap (% of the bound)", gaps),
    ]
    for place, (title, unit, series) in enumerate(panels, 1):
        ax = figure.add_subplot(1, 2, place)
        for index, column in enumerate(series):
            means: Any = [mean(bandwidth, column) for bandwidth in bandwidths]
            label = column.removesuffix(" gap %")
            ax.plot(bandwidths, means, label=label, fillstyle="none", **series_style(index))
        ax.set(xlabel="bandwidth", ylabel=unit, title=title, xticks=bandwidths, ylim=(0, None))
        legend_below(ax)
    columns = [*_BOUNDS, *gaps]
    cells = [[width, *(mean(width, column) for column in columns)] for width in bandwidths]
    beside = [[what, at or "all", theirs, mean(at, what)] for at, what, theirs in _PUBLISHED]
    notes = ["The paper's times are on its own machine, with cutting planes for the multipliers."]
    tables = {
        "figure2": Table("Figure 2: banded set cover, means", ["bandwidth", *columns], cells),
        "published": Table(
            "Beside the paper", ["what", "bandwidth", "paper", "ours"], beside, notes
        ),
    }
    return Exhibits(tables, {"figure2": figure})


def _mean(rows: list[Row], column: str) -> float | None:
    return round(statistics.fmean(row[column] for row in rows), 2) if rows else None


FIGURE_1 = Study(_figure_1_tasks, _figure_1)
FIGURE_2 = Study(_figure_2_tasks, _figure_2)
