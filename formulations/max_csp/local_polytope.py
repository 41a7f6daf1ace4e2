"""The local polytope LP: a column per allowed tuple, whose marginals are the edges."""

import math

import numpy as np

from acbylp.formulations.max_csp.structure import CostFunctions
from acbylp.formulations.max_csp.tabulation import tabulate, unary_costs
from acbylp.model.builder import ProgramBuilder
from acbylp.model.program import LinearProgram
from acbylp.support.arrays import Ints
from acbylp.support.errors import InputError

MAX_TUPLES = 2_000_000
"""Tuples of all constraints together that the LP may list."""


def count_tuples(problem: CostFunctions) -> list[int]:
    """Return the number of tuples of each constraint."""
    sizes = list(map(len, problem.domains.values()))
    return [math.prod(sizes[x] for x in scope) for scope in problem.scopes]


def cost_limit(problem: CostFunctions) -> float:
    """Return the side of the row that stands for ``max_cost``; infinity if the LP needs none."""
    if problem.max_cost is None or problem.max_cost >= problem.magnitude:
        return math.inf
    most = problem.cutoff(problem.max_cost)  # as lenient as the plain checker
    return float(math.floor(most)) if problem.integral else most


def local_polytope(problem: CostFunctions) -> LinearProgram:
    """Build the LP, or say that its tuples are too many.

    Its rows are one per forbidden value, then one per constraint on several variables and value
    of its scope, then that of ``cost_limit``.
    """
    edges = problem.edges
    if sum(count_tuples(problem)) > MAX_TUPLES:
        raise InputError(
            f"the LP needs a column per tuple, and the constraints have more than {MAX_TUPLES:,}: "
            "use smaller domains, or filter and solve with dual-ascent or rma, which need no LP"
        )
    builder = ProgramBuilder(edges, problem.costs, problem.offset)
    banned = np.flatnonzero(np.isinf(unary_costs(problem)))
    builder.add_rows(
        "forbidden", edges.pairs(banned), [(np.arange(len(banned)), banned, 1)], upper=0
    )
    costs, starts = [problem.costs], edges.starts.tolist()
    rows: list[Ints] = []
    columns: list[Ints] = []
    marginals: list[tuple[int, int]] = []  # the constraint and the edge of each row
    for number, table in tabulate(problem, unary=False):
        allowed = np.isfinite(dense := table.dense())
        costs.append(dense[allowed])
        own = builder.add_helpers(costs[-1])
        for x, positions in zip(problem.scopes[number], allowed.nonzero(), strict=True):
            rows.append(len(marginals) + positions)
            columns.append(own)
            marginals += ((number + 1, edge) for edge in range(starts[x], starts[x + 1]))
    if marginals:
        pairs = edges.pairs()
        terms = [
            (np.concatenate(rows), np.concatenate(columns), 1),
            (np.arange(len(marginals)), np.array([edge for _, edge in marginals]), -1),
        ]
        labels = [(number, *pairs[edge]) for number, edge in marginals]
        builder.add_rows("marginal", labels, terms, lower=0, upper=0)
    if (most := cost_limit(problem)) < math.inf:
        objective = np.concatenate(costs)
        total = [(0, np.arange(len(objective)), objective)]
        builder.add_rows("total", ["max_cost"], total, upper=most - problem.offset)
    return builder.build()
