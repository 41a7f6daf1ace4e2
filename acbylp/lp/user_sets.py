"""Confirms by LP that the sets a user lists are incompatible."""

from collections.abc import Iterable

import numpy as np

from acbylp.lp.relaxation import Relaxation
from acbylp.model.edges import Pair
from acbylp.model.families import Family, edges_of, named_family
from acbylp.model.problem import Problem
from acbylp.support.arrays import Ints
from acbylp.support.errors import InputError
from acbylp.support.tables import abridge
from acbylp.support.tolerances import INTEGRALITY


def incompatible_set(problem: Problem, pairs: Iterable[Pair]) -> Ints:
    """Return the edges of a user's set, once the LP shows that no solution uses two of them.

    On an ideal formulation, D_I is exact only for such a set. On any other it is never taken to
    be exact, so the set is not tested.
    """
    edges = edges_of(problem, pairs)
    if problem.ideal and len(set(problem.edges.variable_of[edges].tolist())) > 1:
        reward = np.zeros(len(problem.program.costs))
        reward[edges] = -1.0
        solve = Relaxation(problem.program.with_costs(reward), INTEGRALITY).solve_or_refuse()
        if solve.point is not None and solve.objective < -1 - INTEGRALITY:
            used = problem.edges.pairs(edges[solve.point[edges] > INTEGRALITY])
            raise InputError(f"the edges {abridge(used)} are not incompatible: a solution has them")
    return edges


def family_of_sets(problem: Problem, family: Family) -> list[Ints]:
    """Return the sets of a family that the problem names, or that the user lists."""
    if isinstance(family, str):
        return named_family(problem, family)
    return [incompatible_set(problem, pairs) for pairs in family]
