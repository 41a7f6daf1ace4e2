"""Arc consistency for the weighted spanning tree (Régin, 2008; Régin et al., 2010).

An edge that enters a best tree pushes out the dearest edge of the cycle that it closes. An edge
that leaves is replaced by the cheapest edge that joins the two halves again.
"""

from dataclasses import dataclass

import numpy as np

from acbylp.formulations.spanning_tree import SpanningTree
from acbylp.model.propagator import EXACT, Filter, Outcome, Promise, Propagator
from acbylp.support.arrays import Mask


@dataclass(frozen=True)
class ReplacementEdges(Propagator[SpanningTree]):
    """One best tree, then one exchange per edge, gives the best tree with it and without it."""

    name = "replacement-edges"
    accepts = (SpanningTree,)

    def promises(self, problem: SpanningTree) -> frozenset[Promise]:
        return EXACT

    def attach(self, problem: SpanningTree, record: bool) -> Filter:
        def run(domains: Mask, upper_bound: float) -> Outcome:
            values, best = problem.solve(np.where(domains, problem.costs, np.inf))
            solution = None if best is None else problem.edges.values_at(best)
            return Outcome.from_bounds(problem, domains, upper_bound, values, solution=solution)

        return run
