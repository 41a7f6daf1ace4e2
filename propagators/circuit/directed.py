"""Filters a circuit through its symmetric form, in which each arc is an edge."""

from dataclasses import replace

import numpy as np

from acbylp.formulations.circuit import Circuit
from acbylp.model.propagator import Filter, Outcome
from acbylp.support.arrays import Mask


def directed_filter(problem: Circuit, symmetric: Filter) -> Filter:
    """Turn a filter of ``problem.symmetric`` into one of the successor variables."""
    arcs = np.flatnonzero(~problem.symmetric.fixed)

    def run(domains: Mask, upper_bound: float) -> Outcome:
        both = np.ones(len(problem.symmetric.edges), dtype=np.bool_)
        both[2 * arcs + 1] = domains
        found = symmetric(both, upper_bound)
        return replace(
            found,
            domains=None if found.domains is None else found.domains[2 * arcs + 1],
            edge_bounds=None if found.edge_bounds is None else found.edge_bounds[2 * arcs + 1],
            solution=problem.successors(found.solution),
        )

    return run
