"""Claus, Cambazard and Jost (2022): how many LP solves arc consistency takes.

The paper has no experiments. Its claims are counts: one dual per variable is enough (Property 6),
fewer may be (Example 7), and no fewer will do in the worst case (Property 7).
"""

import itertools

import numpy as np

from acbylp.auditing.filtering import filter_domains
from acbylp.experiments.campaigns.tasks import Row, Task
from acbylp.experiments.studies.study import Exhibits, PublicData, Study
from acbylp.formulations import Assignment, ShortestPath
from acbylp.model.problem import Problem
from acbylp.plotting.style import log_scale, new_figure, series_style
from acbylp.plotting.texts import shared_legend
from acbylp.propagators import ACbyLP, LPProbe, best_propagator
from acbylp.support.tables import Table

_LAYER_WIDTH = 5
_COUNTS = ("naive", "lp-probe", "paper's bound", "Algorithm 1", "with ties", "by layers")


def count_solves(family: str, size: int) -> Row:
    """Count the solves of each method, at a bound that about a third of the values meet."""
    problem = _instance(family, size)
    exact = best_propagator(problem)
    values = filter_domains(problem, exact).outcome.edge_bounds
    assert values is not None
    bound = 0.5 if family == "worst case" else float(np.quantile(values, 1 / 3, method="lower"))
    methods = {
        "lp-probe": LPProbe(plain=True),
        "Algorithm 1": ACbyLP(ties=False, plain=True),
        "with ties": ACbyLP(plain=True),
    }
    if family == "layered path":
        methods["by layers"] = ACbyLP("layers", ties=False)
    runs = {name: filter_domains(problem, method, bound) for name, method in methods.items()}
    expected = filter_domains(problem, exact, bound).domains
    return {
        "naive": len(problem.edges),
        "paper's bound": len(problem.variables),
        **{name: run.lp_solves for name, run in runs.items()},
        "arc-consistent": all(run.domains == expected for run in runs.values()),
    }


def _instance(family: str, size: int) -> Problem:
    if family != "layered path":
        return Assignment.worst_case(size) if family == "worst case" else Assignment.uniform(size)
    rng, inner = np.random.default_rng(0), np.arange(1, size + 1).reshape(-1, _LAYER_WIDTH).tolist()
    layers = [[0], *inner, [size + 1]]
    pairs = itertools.pairwise(layers)
    arcs = [
        (a, b, float(rng.integers(1, 101))) for ours, next_ in pairs for a in ours for b in next_
    ]
    return ShortestPath(arcs, 0, size + 1)


def _tasks(full: bool, data: PublicData) -> list[Task]:
    return [
        Task(f"{__name__}:count_solves", {"family": family, "size": size})
        for family in ("assignment", "worst case", "layered path")
        for size in ((10, 20, 40, 80, 160) if full else (10, 20, 40))
    ]


def _report(rows: list[Row]) -> Exhibits:
    columns = ["family", "size", *_COUNTS, "arc-consistent"]
    notes = [
        "The paper's figures are 'naive' (one LP per value) and its bound (one per variable).",
        "Our counts include the first solve of the plain LP, which the paper's bound leaves out.",
    ]
    cells = [[row.get(column) for column in columns] for row in rows]
    figure, families = new_figure((13, 4.2)), list(dict.fromkeys(row["family"] for row in rows))
    for place, family in enumerate(families, 1):
        ax, own = (
            figure.add_subplot(1, len(families), place),
            [r for r in rows if r["family"] == family],
        )
        for index, count in enumerate(_COUNTS):
            if count in own[0]:
                sizes, solves = [row["size"] for row in own], [row[count] for row in own]
                ax.plot(sizes, solves, label=count, fillstyle="none", **series_style(index))
        log_scale(ax.yaxis)
        ax.set(xlabel="size", ylabel="LP solves", title=family)
    shared_legend(figure)
    table = Table("LP solves to reach arc consistency", columns, cells, notes)
    return Exhibits({"solves": table}, {"solves": figure})


SOLVES = Study(_tasks, _report)
