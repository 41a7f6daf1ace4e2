"""Berthiaume and Quimper (2024): dominating queens and the p-median, LR0 against LR+.

Every run uses the preset ``paper``. The published figures are theirs, from a MacBook Pro M2.
"""

from collections.abc import Sequence
from pathlib import Path
from statistics import mean
from typing import Any

from acbylp.experiments.campaigns.tasks import Row, Task
from acbylp.experiments.studies.gap_files import gap_files, gap_optimum
from acbylp.experiments.studies.study import Exhibits, PublicData, Study
from acbylp.experiments.timing import timed_search
from acbylp.formulations import AtMostNValue, load
from acbylp.model.names import as_branching
from acbylp.plotting.style import GREY, log_scale, new_figure, series_style
from acbylp.plotting.texts import legend_below, shared_legend
from acbylp.propagators import LR0, LRPlus
from acbylp.support.tables import Table

_METHODS = {"lr0": LR0, "lr+": LRPlus}
_RULES = ("harmonic", "geometric", "newton")
_HEURISTICS = ("standard", "cost")

# Nodes of LR0 and LR+ under each rule, rounded as printed. LR0 timed out on 10/5.
_TABLE_2 = {
    (7, 4): ((142, 31), (166, 31), (176, 31)),
    (8, 5): ((267, 41), (362, 76), (283, 41)),
    (8, 4): ((2000, 1200), (3000, 1000), (2000, 1000)),
    (9, 5): ((1000, 490), (1000, 561), (956, 441)),
    (10, 5): ((113_000, 9400), (195_000, 761), (944_000, 844)),
    (11, 5): ((32_000, 4000), (54_000, 3400), (83_000, 4000)),
}
# Of 30 instances: optima found by LR0 and LR+, proved by each, and % of time and nodes saved.
_TABLE_3 = {
    ("A", "standard"): (27, 27, 27, 27, 28.4, 71.5),
    ("A", "cost"): (29, 30, 27, 27, 33.2, 72.0),
    ("B", "standard"): (28, 28, 18, 18, 15.6, 72.6),
    ("B", "cost"): (28, 28, 18, 18, 8.1, 71.3),
    ("C", "standard"): (5, 6, 0, 0, None, None),
    ("C", "cost"): (8, 12, 0, 0, None, None),
}


def queens(size: int, count: int, method: str, rule: str, limit: float) -> Row:
    """Place ``count`` queens, or prove that they cannot dominate the board."""
    propagator = _METHODS[method](preset="paper", rule=rule)
    problem = AtMostNValue.queens(size)
    return timed_search(problem, propagator, upper_bound=count, first=True, time_limit=limit)


def p_median(file: Path, method: str, heuristic: str, limit: float, **settings: Any) -> Row:
    """Solve the paper's model of a Gap file."""
    propagator, rule = _METHODS[method](preset="paper", **settings), as_branching(heuristic)
    found = timed_search(load(file), propagator, branching=rule, heuristic=False, time_limit=limit)
    return {**found, "class": file.stem[-1], "optimum": gap_optimum(file)}


def _pairs(rows: list[Row], *keys: str) -> list[tuple[Row, Row]]:
    """Match each run of LR0 with the run of LR+ that agrees with it on these keys."""
    plus = {tuple(map(row.get, keys)): row for row in rows if row["method"] == "lr+"}
    plain = [(row, tuple(map(row.get, keys))) for row in rows if row["method"] == "lr0"]
    return [(row, plus[key]) for row, key in plain if key in plus]


def _saved(pairs: Sequence[tuple[Row, Row]], measure: str) -> float | None:
    shares = [1 - plus[measure] / plain[measure] for plain, plus in pairs]
    return round(100 * mean(shares), 1) if shares else None


def _queens_tasks(full: bool, data: PublicData) -> list[Task]:
    return [
        Task(
            f"{__name__}:queens",
            {"size": size, "count": count, "method": method, "rule": rule, "limit": limit},
        )
        for rule in (_RULES if full else ["newton"])
        for size, count in _TABLE_2
        for method in _METHODS
        for limit in [300 if full else 60]
    ]


def _table_2(rows: list[Row]) -> Exhibits:
    columns = ["board/queens", "rule", "method", "status", "nodes", "paper's nodes"]
    cells = [
        (
            f"{row['size']}/{row['count']}",
            *(row[key] for key in ("rule", "method", "status", "nodes")),
            _TABLE_2[row["size"], row["count"]][_RULES.index(row["rule"])][row["method"] == "lr+"],
            row["fails"],
            row["iterations"],
            round(row["seconds"], 3),
        )
        for row in rows
    ]
    pairs = _pairs(rows, "size", "count", "rule")
    done = [pair for pair in pairs if all(row["status"] != "unknown" for row in pair)]
    notes = [
        f"Over the {len(done)} pairs that finished, lr+ saves {_saved(done, 'nodes')}% "
        f"of the nodes (paper: 71.8%) and {_saved(done, 'seconds')}% of the time (paper: 71.2%).",
        "The paper finds 8/4 infeasible and the others feasible; its LR0 times out on 10/5.",
    ]
    columns += ["fails", "iterations", "seconds"]
    return Exhibits({"table2": Table("Dominating queens (Table 2)", columns, cells, notes)})


def _quick_files(data: PublicData) -> list[Path]:
    """Return five files that the paper's model proves within a minute."""
    return gap_files(data, "A", [6, 7]) + gap_files(data, "B", [9, 10, 11])


def _median_tasks(classes: str, full: bool, data: PublicData) -> list[Task]:
    files = (
        [f for letter in classes for f in gap_files(data, letter)] if full else _quick_files(data)
    )
    return [
        Task(
            f"{__name__}:p_median",
            {"method": method, "heuristic": heuristic, "limit": 300},
            {"file": file},
        )
        for file in files
        for heuristic in _HEURISTICS
        for method in _METHODS
    ]


def _table_3(rows: list[Row]) -> Exhibits:
    cells: list[tuple[Any, ...]] = []
    for (letter, heuristic), published in _TABLE_3.items():
        own = [row for row in rows if (row["class"], row["heuristic"]) == (letter, heuristic)]
        if pairs := _pairs(own, "file"):
            proved = [pair for pair in pairs if all(row["status"] == "optimal" for row in pair)]
            found = [sum(p[k]["objective"] == p[k]["optimum"] for p in pairs) for k in (0, 1)]
            proofs = [sum(p[k]["status"] == "optimal" for p in pairs) for k in (0, 1)]
            savings = _saved(proved, "seconds"), _saved(proved, "nodes")
            cells.append((letter, heuristic, "ours", len(pairs), *found, *proofs, *savings))
            cells.append((letter, heuristic, "paper", 30, *published))
    counts = [f"{what} by {method}" for what in ("found", "proved") for method in _METHODS]
    columns = ["class", "heuristic", "source", "files", *counts, "% time saved", "% nodes saved"]
    notes = ["Savings are those of lr+ over lr0, on the files that both prove."]
    return Exhibits({"table3": Table("The p-median (Table 3)", columns, cells, notes)})


def _figure_1(rows: list[Row]) -> Exhibits:
    pairs, ax = _pairs(rows, "file", "heuristic"), new_figure((5.5, 5)).add_subplot()
    series = list(dict.fromkeys((plain["class"], plain["heuristic"]) for plain, _ in pairs))
    for index, (letter, heuristic) in enumerate(series):
        own = [pair for pair in pairs if (pair[0]["class"], pair[0]["heuristic"]) == series[index]]
        times = [[pair[k]["seconds"] for pair in own] for k in (0, 1)]
        style = series_style(index, linestyle="", fillstyle="none")
        ax.plot(*times, label=f"class {letter}, {heuristic}", **style)
    ax.axline((0, 0), slope=1, color=GREY, linewidth=1, label="equal time")
    ax.set(xlabel="seconds of lr0", ylabel="seconds of lr+", title="p-median (Figure 1)")
    legend_below(ax)
    cells = [
        (plain["file"], plain["heuristic"], *(round(row["seconds"], 2) for row in (plain, plus)))
        for plain, plus in pairs
    ]
    ended = [pair for pair in pairs if any(row["status"] == "optimal" for row in pair)]
    faster = sum(plus["seconds"] < plain["seconds"] for plain, plus in ended)
    notes = [
        f"lr+ is faster in {faster} of the {len(ended)} pairs in which a run ended in time.",
        "The paper: always, on class A.",
    ]
    table = Table("Seconds to solve (Figure 1)", ["file", "heuristic", *_METHODS], cells, notes)
    return Exhibits({"figure1": table}, {"figure1": ax})


def _setting_tasks(full: bool, data: PublicData) -> list[Task]:
    thresholds = [k / 10 for k in range(11)] if full else [0.2, 0.4, 0.8]
    steps = [0, 5, 10, 15, 20, 30, 40, 60, 80] if full else [10, 40, 80]
    common = {"method": "lr+", "heuristic": "cost", "limit": 300}
    return [
        Task(f"{__name__}:p_median", {**common, name: value}, {"file": file})
        for file in _quick_files(data)
        for name, values in (("threshold", thresholds), ("steps", steps))
        for value in values
    ]


def _figure_2(rows: list[Row]) -> Exhibits:
    figure, files = new_figure((9, 7)), list(dict.fromkeys(row["file"] for row in rows))
    panels = [
        (name, measure) for name in ("threshold", "steps") for measure in ("seconds", "nodes")
    ]
    for place, (name, measure) in enumerate(panels, 1):
        ax = figure.add_subplot(2, 2, place, xlabel=name, ylabel=measure)
        for index, file in enumerate(files):
            own = [row for row in rows if row["file"] == file and name in row]
            points = [[row[key] for row in own] for key in (name, measure)]
            ax.plot(*points, label=file, **series_style(index))
        log_scale(ax.yaxis)
    shared_legend(figure)
    columns = ["file", "threshold", "steps", "status", "nodes"]
    cells = [(*map(row.get, columns), round(row["seconds"], 2)) for row in rows]
    notes = [
        "The setting that is not varied is the paper's: threshold 0.4, 40 steps.",
        "The paper: the time is least near threshold 0.5, and stops falling at 40 steps.",
    ]
    table = Table("The settings of lr+ (Figure 2)", [*columns, "seconds"], cells, notes)
    return Exhibits({"figure2": table, "totals": _totals(rows)}, {"figure2": figure})


def _totals(rows: list[Row]) -> Table:
    groups: dict[tuple[str, float], list[Row]] = {}
    for row in rows:
        name = "threshold" if "threshold" in row else "steps"
        groups.setdefault((name, row[name]), []).append(row)
    cells = [
        (
            *(*setting, sum(row["status"] == "optimal" for row in own)),
            *(round(sum(row[measure] for row in own), 1) for measure in ("nodes", "seconds")),
        )
        for setting, own in groups.items()
    ]
    return Table("Summed over the files", ["setting", "value", "proved", "nodes", "seconds"], cells)


TABLE_2 = Study(_queens_tasks, _table_2)
TABLE_3 = Study(lambda full, data: _median_tasks("ABC", full, data), _table_3)
FIGURE_1 = Study(lambda full, data: _median_tasks("AB", full, data), _figure_1)
FIGURE_2 = Study(_setting_tasks, _figure_2)
