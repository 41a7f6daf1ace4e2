"""The bound of the decomposition on banded covers, beside HiGHS on the LP that it approaches."""

import statistics

import numpy as np
from matplotlib.axes import Axes

from acbylp.auditing.filtering import filter_domains
from acbylp.experiments.campaigns.tasks import Row, Task
from acbylp.experiments.studies.study import (
    Exhibits,
    PublicData,
    Study,
    median_seconds,
    peak_megabytes,
)
from acbylp.formulations import SetCover
from acbylp.formulations.banded_cover import banded_cover
from acbylp.formulations.diagrams import linked_program, packed_rows
from acbylp.lp.compact import CompactModel
from acbylp.lp.highs import Status
from acbylp.plotting.style import axes_or_new, log_scale, series_style
from acbylp.plotting.texts import legend_below
from acbylp.propagators import Decomposition
from acbylp.support import tolerances
from acbylp.support.clock import Clock
from acbylp.support.errors import SolverError
from acbylp.support.tables import Table

_METHODS = {
    "default": Decomposition(),
    "the start alone": Decomposition(iterations=1),
    "subgradient": Decomposition(method="subgradient"),
    "cutting planes": Decomposition(method="cutting-planes", iterations=40),
    "default, no LP start": Decomposition(lp_start=False),
    "subgradient, no LP start": Decomposition(method="subgradient", lp_start=False),
}


def compare(bandwidth: int, seed: int) -> Row:
    """Time the whole propagator, its diagrams included, and the solve alone of the linked LP."""
    problem = banded_cover(150, bandwidth, seed=seed)
    bound = filter_domains(problem, Decomposition()).outcome.bound
    seconds = median_seconds(lambda: filter_domains(problem, Decomposition()))
    megabytes = peak_megabytes()
    value, peer = _linked_lp(problem)
    runs = {name: filter_domains(problem, method) for name, method in _METHODS.items()}
    return {
        "bound": round(bound, 3),
        "linked LP": round(value, 3),
        "short by %": round(100 * (1 - bound / value), 2),
        "seconds": round(seconds, 3),
        "HiGHS seconds": round(peer, 2),
        "times faster": round(peer / seconds, 1),
        "MB": round(megabytes),
        "agree": 0.99 * value <= bound <= value * (1 + tolerances.OPTIMALITY),
        "method seconds": {name: run.seconds for name, run in runs.items()},
        "shortfalls": {
            name: np.minimum.accumulate(shortfalls).round(3).tolist()
            for name, run in runs.items()
            for shortfalls in [[100 * (1 - step.bound / value) for step in run.outcome.trace]]
        },
    }


def _linked_lp(problem: SetCover) -> tuple[float, float]:
    model = CompactModel(linked_program(problem, packed_rows(problem).values()))
    highs = model.load(problem.edges.mask())
    highs.set_options(solver="ipm", presolve="on", run_crossover="off")
    clock = Clock()
    if highs.run() is not Status.OPTIMAL:
        raise SolverError("HiGHS could not solve the linked LP")
    return model.offset + highs.objective / model.scale, clock.elapsed


def _tasks(full: bool, data: PublicData) -> list[Task]:
    return [
        Task(f"{__name__}:compare", {"bandwidth": bandwidth, "seed": seed})
        for bandwidth in range(55, 76, 5 if full else 10)
        for seed in range(5 if full else 1)
    ]


def _report(rows: list[Row]) -> Exhibits:
    columns = ["bandwidth", "seed", "bound", "linked LP", "short by %", "seconds"]
    columns += ["HiGHS seconds", "times faster", "MB", "agree"]
    notes = [
        "Targets: short by at most 1% (which is 'agree'), 10 times faster, under 1 GB.",
        "HiGHS runs its interior-point method with presolve and no crossover; simplex is slower.",
    ]
    cells = [[row[column] for column in columns] for row in rows]
    tables = {"decomposition": Table("The decomposition on banded covers", columns, cells, notes)}
    if not rows:
        return Exhibits(tables)
    return Exhibits({**tables, "methods": _methods(rows)}, {"methods": _plot(rows[0])})


def _methods(rows: list[Row]) -> Table:
    cells = []
    for name in _METHODS:
        last = [row["shortfalls"][name][-1] for row in rows]
        seconds = statistics.fmean(row["method seconds"][name] for row in rows)
        cells.append(
            [name, round(statistics.fmean(last), 2), round(max(last), 2), round(seconds, 2)]
        )
    columns = ["method", "mean short by %", "worst short by %", "mean seconds"]
    notes = ["The start comes from the covering LP. Cutting planes get 40 iterations, others 500."]
    return Table("The ways to find multipliers", columns, cells, notes)


def _plot(row: Row) -> Axes:
    ax = axes_or_new(None, (6.0, 5.6))
    for index, (name, shortfalls) in enumerate(row["shortfalls"].items()):
        iterations = range(1, len(shortfalls) + 1)
        ax.plot(iterations, shortfalls, label=name, markevery=50, **series_style(index))
    log_scale(ax.yaxis)
    ax.set(xlabel="iteration", ylabel="best bound, % short of the linked LP")
    ax.set_title(f"bandwidth {row['bandwidth']}")
    legend_below(ax)
    return ax


BENCHMARK = Study(_tasks, _report)
