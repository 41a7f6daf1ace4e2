"""A search for a vertex of the LP that is no solution, which shows that it is not ideal."""

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from acbylp.lp.relaxation import Relaxation
from acbylp.model.edges import Pair
from acbylp.model.names import ProblemLike, as_problem
from acbylp.model.problem import Problem
from acbylp.support import tolerances
from acbylp.support.arrays import Floats, Mask
from acbylp.support.clock import Clock, check_time
from acbylp.support.errors import InputError, SolverError
from acbylp.support.results import Result
from acbylp.support.tables import Table

_CLEAR_SHARE = 1e-3


@dataclass(frozen=True, eq=False, repr=False)
class VertexSearch(Result):
    """The vertex that was found, if any. Finding none proves nothing."""

    problem: Problem
    point: Floats | None
    """The vertex, by edge number and then by helper column."""
    trials: int
    """The number of objectives that were tried."""
    empty: bool = False
    """Whether the LP has no point at all."""

    @property
    def found(self) -> bool:
        return self.point is not None

    def __bool__(self) -> bool:
        return self.found

    @property
    def vertex(self) -> dict[Pair, float] | None:
        """The share of each (variable, value) pair that has one."""
        if self.point is None:
            return None
        shares = self.point[: len(self.problem.edges)]
        used = shares > 0
        return dict(zip(self.problem.edges.pairs(used), shares[used].tolist(), strict=True))

    def table(self) -> Table:
        rows = [(*pair, share) for pair, share in (self.vertex or {}).items()]
        rows.sort(key=lambda row: row[2] >= 1)
        if self.empty:
            notes = ["The LP is infeasible, so it has no vertex."]
        elif not rows:
            notes = [f"No fractional vertex in {self.trials:,} trials: evidence, not a proof."]
        else:
            whole = len(rows) == len(self.problem.variables)
            fault = "is 0/1 but no solution" if whole else "is fractional"
            notes = [f"Not ideal: this vertex, found in trial {self.trials:,}, {fault}."]
            if self.problem.ideal:
                notes.append("The problem is declared ideal, and must not be.")
        return Table(self.problem.summary(), ["variable", "value", "share"], rows, notes)

    def to_dict(self) -> dict[str, Any]:
        vertex = self.vertex and [[*pair, share] for pair, share in self.vertex.items()]
        return {"found": self.found, "vertex": vertex, "trials": self.trials, "empty": self.empty}


def find_fractional_vertex(
    problem: ProblemLike, trials: int = 200, *, seed: int = 0, time_limit: float | None = 60.0
) -> VertexSearch:
    """Solve the LP under random costs of the edges, until its optimum is not a solution.

    The problem's own costs, slightly perturbed, come first. Helper columns keep theirs up to a
    factor, since only their best values matter, and may be fractional.
    """
    problem = as_problem(problem)
    for name, number, least in (("the number of trials", trials, 1), ("the seed", seed, 0)):
        if not isinstance(number, Integral) or number < least:
            raise InputError(f"{name} must be a whole number of at least {least}, not {number!r}")
    clock, program = Clock(time_limit), problem.program
    trial_costs, done = objectives(problem, np.random.default_rng(seed)), 0
    while done < trials and not clock.expired:
        done += 1
        if (point := _vertex_under(problem, next(trial_costs), problem.edges.mask())) is None:
            return VertexSearch(problem, None, done, empty=True)
        chosen = np.flatnonzero(point[: program.n_edges] >= 1)
        whole = len(chosen) == len(problem.variables)
        if not whole or not problem.satisfies(problem.edges.values_at(chosen)):
            return VertexSearch(problem, point, done)
    return VertexSearch(problem, None, done)


def clearly_fractional(
    problem: Problem, domains: Mask, trials: int, rng: np.random.Generator
) -> Iterator[Floats]:
    """Yield the shares of the edges in vertices that no solver's noise explains."""
    edges, largest = problem.edges, np.abs(problem.program.matrix.data).max(initial=1.0)
    clear = min(_CLEAR_SHARE, 0.1 / largest)  # a big M leaves a share of 1 / M
    for costs in itertools.islice(objectives(problem, rng), trials):
        check_time()
        forced = int(rng.choice(np.flatnonzero(domains)))
        face = edges.assign(domains, forced) if rng.random() < 0.3 else domains
        with suppress(SolverError):
            point = _vertex_under(problem, costs, face)
            if point is None or np.abs(point - point.round())[: len(edges)].max() < clear:
                continue
            # Nearly tied costs could leave a point of the helpers between two solutions.
            again = _vertex_under(problem, costs + rng.normal(0, 1e-4, len(costs)), face)
            if again is not None and np.abs(again - point)[: len(edges)].max() < clear / 10:
                yield point[: len(edges)]


def _vertex_under(problem: Problem, costs: Floats, domains: Mask) -> Floats | None:
    """Return a cheapest vertex of the LP within the domains, if it has any."""
    tolerance = tolerances.cost_tolerance(float(np.abs(costs).sum()))
    relaxation = Relaxation(problem.program.with_costs(costs), tolerance)
    relaxation.restrict(domains)
    return relaxation.solve_or_refuse().point


def objectives(problem: Problem, rng: np.random.Generator) -> Iterator[Floats]:
    """Yield costs without ties, so that each optimum is a vertex.

    Fractional vertices hide behind nearly equal costs, as on an odd cycle, so most are such.
    """
    program, edges = problem.program, problem.edges
    own, helpers = np.split(program.costs / (np.abs(program.costs).max() or 1.0), [len(edges)])
    count = len(edges)
    yield np.append(own + rng.normal(0, 1e-3, count), helpers)
    while True:
        by_value = rng.choice([-1.0, 1.0], len(edges.values))[edges.value_of]
        some = (rng.random(len(edges.variables)) < rng.random())[edges.variable_of]
        shapes = own, -own, by_value, by_value * some, rng.integers(-1, 2, count), np.zeros(count)
        costs = shapes[rng.integers(len(shapes))] + rng.normal(0, rng.choice([0.01, 0.2]), count)
        yield np.append(costs, helpers * math.exp(rng.normal(0, 2)))
