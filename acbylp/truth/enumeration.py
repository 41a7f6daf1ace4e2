"""Ground truth by trying every assignment against the plain checker."""

import itertools
import math

import numpy as np

from acbylp.model.problem import Problem
from acbylp.support.arrays import Floats, Mask
from acbylp.support.limits import MAX_ENUMERATION, require_at_most


def enumerate_costs(problem: Problem, domains: Mask) -> Floats:
    """Return the cost of the best solution through each edge; infinity where there is none."""
    edges = problem.edges
    require_at_most(math.prod(edges.sizes(domains).tolist()), MAX_ENUMERATION, "assignments")
    choices = [own[domains[own]] for own in np.split(np.arange(len(edges)), edges.starts[1:-1])]
    best = [math.inf] * len(edges)
    for chosen, values in zip(
        itertools.product(*(own.tolist() for own in choices)),
        itertools.product(*(edges.values_at(own) for own in choices)),
        strict=True,
    ):
        if (cost := problem.evaluate(values)) < math.inf:
            for edge in chosen:
                best[edge] = min(best[edge], cost)
    return np.array(best)
