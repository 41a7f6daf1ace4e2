"""Arc consistency for a shortest path on a DAG, from the distances to both ends."""

from dataclasses import dataclass

from acbylp.formulations.shortest_path import ShortestPath
from acbylp.model.problem import Problem
from acbylp.model.propagator import EXACT, Filter, Outcome, Promise, Propagator
from acbylp.support.arrays import Mask


@dataclass(frozen=True)
class PathDistances(Propagator[ShortestPath]):
    """Two passes in topological order give the best path through each arc and past each vertex."""

    name = "path-distances"
    accepts = (ShortestPath,)

    def promises(self, problem: ShortestPath) -> frozenset[Promise]:
        return EXACT

    def objection(self, problem: Problem) -> str | None:
        if isinstance(problem, ShortestPath) and problem.kind != ShortestPath.kind:
            return "it knows no side constraints"
        return super().objection(problem) or (None if problem.ideal else "the graph has a cycle")

    def attach(self, problem: ShortestPath, record: bool) -> Filter:
        from acbylp.propagators.path_kernels import BestPaths

        paths = BestPaths(problem)

        def run(domains: Mask, upper_bound: float) -> Outcome:
            values = paths.edge_optima(problem.costs, domains)
            return Outcome.from_bounds(problem, domains, upper_bound, values)

        return run
