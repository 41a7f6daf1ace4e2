"""The best cost through each pair, by trying every assignment with a test's own cost function."""

import itertools
import math

import numpy as np


def best_through(problem, cost_of, domains=None):
    """``cost_of(values)`` is in the user's sign, or None. The result is in the minimising form."""
    pairs = problem.edges.pairs()
    allowed = pairs if domains is None else list(itertools.compress(pairs, domains))
    choices = [[pair for pair in allowed if pair[0] == x] for x in problem.variables]
    best = dict.fromkeys(pairs, math.inf)
    for chosen in itertools.product(*choices):
        if (cost := cost_of(tuple(value for _, value in chosen))) is not None:
            for pair in chosen:
                best[pair] = min(best[pair], -cost if problem.maximize else cost)
    return np.array(list(best.values()))


def bounds_of(propagator, problem, domains):
    """The bound that a propagator gives each pair when there is no upper bound."""
    return propagator.start(problem)(domains, math.inf).edge_bounds
