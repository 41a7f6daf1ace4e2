"""Random instances, and dives through them that a search might make."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from acbylp.checking.cases import Call, Case, as_saved, stored_data
from acbylp.checking.edits import built, with_numbers
from acbylp.checking.referee import Truth, tidy
from acbylp.checking.trial import FaultFound, Finding, Tally, Trial
from acbylp.model.branching import take_then_refuse
from acbylp.model.edges import Edges
from acbylp.model.problem import Problem
from acbylp.model.propagator import Promise, Propagator
from acbylp.support.arrays import Mask
from acbylp.support.clock import Clock

SMALL = 5
"""Up to this size an instance can be enumerated, by the checker and by a naive propagator."""

_SHARES = (0.03, 0.12, 0.25, 0.28, 0.2)  # of the small sizes; the larger ones share the rest
_CALLS = 8
_OFFSETS = (0, 0, 0, 0, 0, 0, -1, -1, 1, -0.05, 0.5, 3)


def sizes(instances: int, max_size: int) -> list[int]:
    """Return the size of each instance, smallest first, so that a first failure is a small one."""
    larger = max(0, max_size - SMALL)
    shares = np.append(_SHARES[:max_size], np.full(larger, (1 - sum(_SHARES)) / max(1, larger)))
    points = np.arange(1, instances + 1) / instances * shares.sum()
    return [min(int(i) + 1, max_size) for i in np.searchsorted(shares.cumsum(), points)]


@dataclass
class Hunt:
    """Tries instances until one shows a fault."""

    make: Callable[[], Propagator[Any]]
    problem_class: type[Problem]
    promises: frozenset[Promise]
    rng: np.random.Generator
    tally: Tally
    instances: int = 0
    size: int = 0
    """That of the last instance tried."""
    objection: str | None = None
    cut_short: str | None = None

    def run(self, planned: Iterable[int], clock: Clock) -> Finding | None:
        for size in planned:
            if clock.expired and self.instances:
                self.cut_short = "the time limit was reached"
                break
            if size <= SMALL:
                self.tally.slow_calls = 0  # a slow call on a small instance is a compilation
            elif self.tally.slow_calls > 1:
                self.cut_short = "the propagator is too slow for larger instances"
                break
            problem, propagator = self._draw(size), self.make()
            if objection := propagator.objection(problem):
                self.objection = objection
                continue
            self.instances, self.size = self.instances + 1, size
            case, truth = Case(problem, (), self.rng.random() < 0.5, self.promises), Truth(problem)
            try:
                self._dive(Trial(propagator, case, truth, self.tally), truth, size)
            except FaultFound as found:
                return found.finding
        return None

    def _draw(self, size: int) -> Problem:
        """Draw an instance. In some, all or a few of the costs dwarf any made-up infinity."""
        rng, problem = self.rng, as_saved(self.problem_class.random(self.rng, size))
        if rng.random() < 0.85:
            return problem
        factor, share = rng.choice([1e3, 1e6, 1e9]), rng.choice([0.3, 1.0])
        data = stored_data(problem)

        def inflate(number: float) -> float:
            chosen = isinstance(number, float) and rng.random() < share
            return float(round(number * factor)) if chosen else number

        for key in data:
            dearer = built(problem, {**data, key: with_numbers(data[key], inflate)})
            if dearer is not None and dearer.magnitude > problem.magnitude:
                return dearer
        return problem

    def _dive(self, trial: Trial, truth: Truth, size: int) -> None:
        """Go down by decisions and back up to any earlier node, moving the bound now and then."""
        rng, edges = self.rng, truth.problem.edges
        domains = self._holes(edges)
        bound = self._bound(truth, domains)
        visited: list[Mask] = []
        for _ in range(_CALLS):
            kept = trial.call(Call(domains, bound))
            if size > SMALL and self.tally.slow_calls > 1:
                return
            visited.append(domains)
            if kept is not None and kept.sum() > len(edges.variables) and rng.random() < 0.7:
                domains = self._decide(edges, kept)
            elif rng.random() < 0.25:
                domains = self._holes(edges)
            else:
                domains = visited[rng.integers(len(visited))]
                domains = self._decide(edges, domains) if rng.random() < 0.6 else domains
            if kept is None or rng.random() < 0.4:
                bound = self._bound(truth, domains)

    def _holes(self, edges: Edges) -> Mask:
        domains: Mask = self.rng.random(len(edges)) < self.rng.choice([0.6, 0.85, 1.0, 1.0])
        domains[self.rng.integers(edges.starts[:-1], edges.starts[1:])] = True
        return domains

    def _decide(self, edges: Edges, domains: Mask) -> Mask:
        """Take or refuse one value of a variable that has several."""
        free = np.flatnonzero(domains & (edges.sizes(domains) > 1)[edges.variable_of])
        if not len(free):
            return domains
        edge = int(self.rng.choice(free))
        taken, refused = take_then_refuse(edges, domains, edge)
        return taken if self.rng.random() < 0.5 else refused

    def _bound(self, truth: Truth, domains: Mask) -> float:
        """Draw a bound at or beside an exact value, most often a low one, or no bound."""
        rng, problem = self.rng, truth.problem
        if rng.random() < 0.1:
            return math.inf
        levels = truth.levels(domains) or [float(round(problem.magnitude * rng.random()))]
        level = levels[int(len(levels) * rng.random() ** 1.5)]
        return tidy(problem, level + float(rng.choice(_OFFSETS)))
