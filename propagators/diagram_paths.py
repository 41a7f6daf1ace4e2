"""Arc consistency for a constraint whose solutions are the paths of a layered graph.

This is the filter of Trick (2003) for the knapsack, and that of Demassey, Pesant and Rousseau
(2006) for cost-regular.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from acbylp.formulations.diagrams.constraint import DiagramConstraint
from acbylp.formulations.knapsack import Knapsack
from acbylp.formulations.regular import Regular
from acbylp.model.problem import Problem
from acbylp.model.propagator import EXACT, Filter, Outcome, Promise, Propagator
from acbylp.support.arrays import Mask

Layered: TypeAlias = Regular | DiagramConstraint | Knapsack


@dataclass(frozen=True)
class DiagramPaths(Propagator[Layered]):
    """One pass from each end of the diagram gives the best solution through every value."""

    name = "diagram-paths"
    accepts = (Regular, DiagramConstraint, Knapsack)

    def promises(self, problem: Layered) -> frozenset[Promise]:
        return EXACT

    def objection(self, problem: Problem) -> str | None:
        if isinstance(problem, Knapsack):
            return problem.why_no_network
        return super().objection(problem)

    def attach(self, problem: Layered, record: bool) -> Filter:
        network = problem.network

        def run(domains: Mask, upper_bound: float) -> Outcome:
            values, best = network.solve(np.where(domains, problem.costs, np.inf))
            solution = None if best is None else problem.edges.values_at(best)
            return Outcome.from_bounds(problem, domains, upper_bound, values, solution=solution)

        return run
