"""Petit, Régin and Bessière (2002): ranges against counters per value, as domains grow.

The paper has no experiment. Its claims are the table of section 4.2, the equality of the two
filters, the complexities of section 4.3, and the count of data in its introduction.
"""

import hashlib
import tracemalloc
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from acbylp.experiments.campaigns.tasks import Row, Task
from acbylp.experiments.studies.study import (
    Exhibits,
    PublicData,
    Study,
    median_seconds,
    peak_megabytes,
)
from acbylp.formulations.max_csp import Linear, MaxCSP, offices
from acbylp.model.propagator import Outcome
from acbylp.propagators.max_csp import RMA
from acbylp.propagators.max_csp.domains import RangeDomains
from acbylp.support.tables import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MEASURE = f"{__name__}:measure_filter"
_PUBLISHED_COUNTS = {(0, 3): 2, (3, 6): 3, (6, 8): 2, (8, 11): 1}
_SLACK = 2
"""How far the upper bound lies above the lower bound, so that there is something to remove."""


def worked_example() -> MaxCSP:
    """Build the example of section 4.2: ``x - y > 5``, ``x - z > 7`` and ``t - x > 7``."""
    differences = [("x", "y", 5), ("x", "z", 7), ("t", "x", 7)]
    constraints = [Linear({a: 1, b: -1}, at_least=gap + 1) for a, b, gap in differences]
    return MaxCSP(dict.fromkeys("xyzt", range(11)), constraints)


def measure_filter(method: str, activities: int, constraints: int, values: int) -> Row:
    """Time one filtering of an office schedule from scratch, and measure the memory it takes."""
    _prepare(method, offices())[0](0.0)  # compiles
    problem = offices(activities, values, constraints)
    tracemalloc.start()
    run, as_ranges = _prepare(method, problem)
    upper_bound = run(np.inf).bound + _SLACK
    outcome = run(upper_bound)
    held = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    once = median_seconds(lambda: run(upper_bound), 1)
    left = as_ranges(outcome.domains)
    return {
        "seconds": median_seconds(lambda: run(upper_bound), int(np.clip(1 / once, 3, 201))),
        "megabytes": held / 2**20,
        "process_megabytes": peak_megabytes(),
        "bound": outcome.bound,
        "removed": problem.coding.n_values - int(left.sizes().sum()),
        "domains": hashlib.sha256(left.starts.tobytes() + left.spans.tobytes()).hexdigest()[:16],
    }


def _prepare(
    method: str, problem: MaxCSP
) -> tuple[Callable[[float], Outcome], Callable[[Any], RangeDomains]]:
    """Return a call that filters the full domains, and one that reads its answer as ranges."""
    if method == "rma":
        rma = RMA(incremental=False)
        sweeps, root = rma.start(problem), rma.space(problem).root(None)
        return lambda bound: sweeps(root, bound), lambda domains: domains
    from acbylp.propagators.max_csp.counters import ValueCounters

    # The counters themselves: the propagator would refuse to list this many values.
    counters = ValueCounters(problem, RMA().partition, incremental=False, reverse=False)
    mask = np.ones(problem.coding.n_values, dtype=np.bool_)
    return lambda bound: counters.filter(mask, bound), counters.listing.ranges


def same_answer(rows: list[Row], row: Row) -> bool | None:
    """Say whether the other method left the same bound and domains; None if it did not run."""
    others = [r for r in rows if r["values"] == row["values"] and r["method"] != row["method"]]
    return all(others[0][key] == row[key] for key in ("bound", "domains")) if others else None


def _tasks(full: bool, data: PublicData) -> list[Task]:
    activities, constraints = (2000, 20_000) if full else (100, 1000)
    listed = [35, 350, 3504, 35_040] + ([] if full else [350_400])
    sizes = {"pfc-rdac": listed, "rma": [35, 350, 3504, 35_040, 350_400, 3_504_000]}
    shared = {"activities": activities, "constraints": constraints}
    return [
        Task(MEASURE, {"method": method, "values": values, **shared})
        for method in sizes
        for values in sizes[method]
    ]


def _report(rows: list[Row]) -> Exhibits:
    from acbylp.plotting.violations import plot_violations

    profile = RMA().profile(worked_example(), "x", 1)
    ours = dict(zip(profile.spans, profile.counted.tolist(), strict=True))
    example = Table(
        "The example of section 4.2: violations along x",
        ["range", "published", "ours"],
        [
            (f"[{p}, {q})", count, ours.get((p, q - 1)))
            for (p, q), count in _PUBLISHED_COUNTS.items()
        ],
    )
    columns = ["values", "method", "ms", "MB", "bound", "removed", "same bound and domains"]
    measured = Table(
        "One filtering of an office schedule, from scratch",
        columns,
        [
            (
                *(row["values"], row["method"], round(1000 * row["seconds"], 3)),
                *(round(row["megabytes"], 2), row["bound"], row["removed"], same_answer(rows, row)),
            )
            for row in sorted(rows, key=lambda row: row["values"])
        ],
        [
            f"{row['activities']:,} activities, {row['constraints']:,} constraints."
            for row in rows[:1]
        ],
    )
    claims = Table(
        "Growth with the number d of values per domain, as the exponent of d",
        ["method", "quantity", "published", "ours"],
        [
            (method, quantity, published, _exponent(rows, method, key))
            for method, published in (("pfc-rdac", 1), ("rma", 0))
            for quantity, key in (("time", "seconds"), ("memory", "megabytes"))
        ],
        ["The paper derives these and measures nothing. Ours fit the three largest sizes."],
    )
    return Exhibits(
        {"example": example, "scaling": measured, "exponents": claims},
        {
            "example": plot_violations(profile),
            "time": _plot(rows, "seconds", "seconds per filtering"),
            "memory": _plot(rows, "megabytes", "memory of the propagator (MB)"),
        },
    )


def _series(rows: list[Row], method: str, key: str) -> list[tuple[int, float]]:
    return sorted((row["values"], row[key]) for row in rows if row["method"] == method)


def _exponent(rows: list[Row], method: str, key: str) -> float | None:
    if len(points := _series(rows, method, key)[-3:]) < 2:
        return None
    sizes, amounts = np.log(points).T
    return round(float(np.polyfit(sizes, amounts, 1)[0]), 2)


def _plot(rows: list[Row], key: str, label: str) -> "Axes":
    from acbylp.plotting.style import axes_or_new, series_style
    from acbylp.plotting.texts import legend_below

    ax = axes_or_new(None)
    for index, method in enumerate(("rma", "pfc-rdac")):
        points = np.reshape(_series(rows, method, key), (-1, 2))
        ax.loglog(*points.T, label=method, **series_style(index))
    ax.set(xlabel="values per domain", ylabel=label)
    legend_below(ax)
    return ax


SCALING = Study(_tasks, _report)
