"""Each constraint of a Max-CSP as arrays of tuples and costs."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from acbylp.formulations.max_csp.constraints import Constraint, NotEqual, is_redefined
from acbylp.formulations.max_csp.structure import CostFunctions
from acbylp.formulations.max_csp.tables import TableConstraint, WeightedTable
from acbylp.support.arrays import Floats, Ints, Label
from acbylp.support.clock import check_time


class Tabulated(NamedTuple):
    """A cost function: some tuples with their costs, and one cost for all the others."""

    shape: tuple[int, ...]
    """The size of the domain of each variable of the scope."""
    tuples: Ints
    """One row per tuple, holding the position of each value in its domain."""
    costs: Floats
    default: float

    def dense(self) -> Floats:
        """Return the cost of every tuple, with one axis per variable."""
        costs = np.full(self.shape, self.default)
        costs[tuple(self.tuples.T)] = self.costs
        return costs


def lists_its_tuples(constraint: Constraint) -> bool:
    """Say whether a constraint can be tabulated without trying every tuple."""
    plain = constraint.violation is None and not is_redefined(constraint)
    return plain and isinstance(constraint, TableConstraint | NotEqual)


def tabulate(problem: CostFunctions, *, unary: bool) -> Iterator[tuple[int, Tabulated]]:
    """Yield the number and the table of each constraint on one variable, or else on several."""
    positions = [{v: i for i, v in enumerate(values)} for values in problem.domains.values()]
    for number, scope in enumerate(problem.scopes):
        if (len(scope) == 1) == unary:
            check_time()
            own = [positions[x] for x in scope]
            listed = lists_its_tuples(constraint := problem.constraints[number])
            yield number, _listed(constraint, own) if listed else _tried(problem, number, own)


def unary_costs(problem: CostFunctions) -> Floats:
    """Return what the constraints on one variable charge each edge; infinity forbids it."""
    costs = np.zeros(len(problem.edges))
    for number, table in tabulate(problem, unary=True):
        costs[problem.edges.of(problem.scopes[number][0])] += table.dense()
    return costs


def _listed(constraint: Constraint, positions: list[dict[Label, int]]) -> Tabulated:
    if isinstance(constraint, TableConstraint):
        listed, default = constraint.listed, constraint.unlisted
    else:
        listed, default = {(value, value): 1.0 for value in positions[0]}, 0.0
    tuples = np.empty((len(listed), len(positions)), dtype=np.int64)
    for column, values in enumerate(zip(*listed, strict=True)):
        tuples[:, column] = list(map(positions[column].get, values, itertools.repeat(-1)))
    costs = np.array([*listed.values(), default], dtype=np.float64)
    if not isinstance(constraint, WeightedTable):
        costs[costs > 0] = math.inf if constraint.hard else constraint.weight
    kept = (tuples >= 0).all(axis=1) & (costs[:-1] != costs[-1])
    return Tabulated(tuple(map(len, positions)), tuples[kept], costs[:-1][kept], float(costs[-1]))


def _tried(problem: CostFunctions, number: int, positions: list[dict[Label, int]]) -> Tabulated:
    shape = tuple(map(len, positions))
    charges = [problem.charge(number, values) for values in itertools.product(*positions)]
    costs = np.array(charges, dtype=np.float64).reshape(shape)
    distinct, counts = np.unique(costs, return_counts=True)
    default = float(distinct[counts.argmax()])
    return Tabulated(shape, np.argwhere(costs != default), costs[costs != default], default)
