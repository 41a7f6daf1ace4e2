"""The local polytope LP: a column per allowed tuple, whose marginals are the edges."""

import itertools
import math

import numpy as np

from acbylp.formulations.max_csp.structure import CostFunctions
from acbylp.model.program import LinearProgram, ProgramBuilder
from acbylp.support.arrays import Floats
from acbylp.support.errors import InputError

MAX_TUPLES = 2_000_000
"""Tuples of all constraints together that the LP may list."""


def unary_costs(problem: CostFunctions) -> Floats:
    """Return what the constraints on one variable charge each edge; infinity forbids it."""
    costs = np.zeros(len(problem.edges))
    for number, scope in enumerate(problem.scopes):
        if len(scope) == 1:
            costs[problem.edges.of(scope[0])] += _tuple_costs(problem, number)
    return costs


def local_polytope(problem: CostFunctions) -> LinearProgram:
    """Build the LP, or say that its tuples are too many."""
    edges = problem.edges
    sizes = np.diff(edges.starts).tolist()
    shapes = [[sizes[x] for x in scope] for scope in problem.scopes]
    if sum(map(math.prod, shapes)) > MAX_TUPLES:
        raise InputError(
            f"the LP needs a column per tuple, and the constraints have more than {MAX_TUPLES:,}: "
            "use smaller domains, or filter and solve with rma, which needs no LP"
        )
    builder = ProgramBuilder(edges, problem.costs, problem.offset)
    banned = np.flatnonzero(np.isinf(unary_costs(problem)))
    builder.add_rows(
        "forbidden", edges.pairs(banned), [(np.arange(len(banned)), banned, 1)], upper=0
    )
    objective = [(0, np.arange(len(edges)), problem.costs)]
    for number, (scope, shape) in enumerate(zip(problem.scopes, shapes, strict=True)):
        if len(scope) == 1:
            continue
        costs = _tuple_costs(problem, number)
        allowed = np.flatnonzero(np.isfinite(costs))
        columns = builder.add_helpers(costs[allowed])
        objective.append((0, columns, costs[allowed]))
        stride = len(costs)
        for x, size in zip(scope, shape, strict=True):
            stride //= size
            own = np.arange(edges.starts[x], edges.starts[x + 1])
            builder.add_rows(
                "marginal",
                [(number + 1, *pair) for pair in edges.pairs(own)],
                [(allowed // stride % size, columns, 1), (np.arange(size), own, -1)],
                lower=0,
                upper=0,
            )
    if problem.max_cost is not None and problem.max_cost < problem.magnitude:
        most = problem.cutoff(problem.max_cost)  # as lenient as the plain checker
        most = math.floor(most) if problem.integral else most
        builder.add_rows("total", ["max_cost"], objective, upper=most - problem.offset)
    return builder.build()


def _tuple_costs(problem: CostFunctions, number: int) -> Floats:
    domains = [problem.domains[problem.variables[x]] for x in problem.scopes[number]]
    return np.array([problem.charge(number, values) for values in itertools.product(*domains)])
