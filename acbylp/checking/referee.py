"""What a propagator's answers are compared with: enumeration if it is cheap, else LP and MIP."""

import itertools
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from acbylp.lp.bracket import Bracket
from acbylp.lp.integer import IntegerAnswer, IntegerProgram
from acbylp.lp.probing import probe
from acbylp.lp.relaxation import Relaxation
from acbylp.model.problem import Problem
from acbylp.support.arrays import Floats, Ints, Mask
from acbylp.support.clock import Clock

ENUMERATE_UP_TO = 10_000
"""Assignments. Past this many, the solvers are quicker."""


class _Solutions(NamedTuple):
    """Every solution within some domains, cheapest first, as one row of edges each."""

    domains: Mask
    chosen: Ints
    costs: Floats


class Truth:
    """Answers questions about one problem under any domains. Every solution passed its checker."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._listed: _Solutions | None = None
        self._lp_values: dict[bytes, Floats] = {}

    def lower(self, domains: Mask) -> Floats:
        """Return a lower bound on the integer value of each edge."""
        if (solutions := self._solutions(domains)) is None:
            return self.lp_values(domains)
        values = np.full(len(domains), np.inf)
        np.minimum.at(values, solutions.chosen, solutions.costs[:, np.newaxis])
        return values

    def is_exact(self, domains: Mask) -> bool:
        """Say whether ``lower`` gives the integer values themselves."""
        return self.problem.ideal or self._solutions(domains) is not None

    def best(self, domains: Mask, edge: int | None = None) -> IntegerAnswer:
        """Find a cheapest solution, through ``edge`` if one is given."""
        if edge is not None:
            domains = self.problem.edges.assign(domains, edge)
        if (solutions := self._solutions(domains, enumerate_anew=False)) is None:
            return self._mip.minimise(domains, Clock())
        if not len(solutions.costs):
            return IntegerAnswer(None, math.inf, True)
        return IntegerAnswer(solutions.chosen[0], float(solutions.costs[0]), True)

    def lp_values(self, domains: Mask) -> Floats:
        """Return the LP value of each edge."""
        if (key := domains.tobytes()) not in self._lp_values:
            bracket = Bracket(self._relaxation, domains, None)
            probe(self._relaxation, bracket)
            self._lp_values[key] = bracket.lower
        return self._lp_values[key]

    def levels(self, domains: Mask) -> list[float]:
        """Return the bounds at which the right answer changes, as far as they come cheaply."""
        values = self.lower(domains)
        if not self.is_exact(domains):
            values = np.append(values, self.best(domains).cost)
        return sorted({tidy(self.problem, v) for v in values[np.isfinite(values)].tolist()})

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self.problem.program, self.problem.tolerance)

    @cached_property
    def _mip(self) -> IntegerProgram:
        return IntegerProgram(self.problem)

    def _solutions(self, domains: Mask, enumerate_anew: bool = True) -> _Solutions | None:
        if self._listed is None or (domains & ~self._listed.domains).any():
            size = math.prod(self.problem.edges.sizes(domains).tolist())
            if size > ENUMERATE_UP_TO or not enumerate_anew:
                return None
            self._listed = _enumerate(self.problem, domains)
        inside = domains[self._listed.chosen].all(axis=1)
        return _Solutions(domains, self._listed.chosen[inside], self._listed.costs[inside])


def tidy(problem: Problem, cost: float) -> float:
    """Return the short decimal that a computed cost stands for, as a user would type it."""
    short = round(cost, 6) + 0.0
    return short if abs(short - cost) <= problem.tolerance / 4 else cost


def _enumerate(problem: Problem, domains: Mask) -> _Solutions:
    edges = problem.edges
    choices = [own[domains[own]] for own in np.split(np.arange(len(edges)), edges.starts[1:-1])]
    found = sorted(
        (cost, chosen)
        for chosen, values in zip(
            itertools.product(*(own.tolist() for own in choices)),
            itertools.product(*(edges.values_at(own) for own in choices)),
            strict=True,
        )
        if (cost := problem.evaluate(values)) < math.inf
    )
    rows = np.array([chosen for _, chosen in found], dtype=np.int64).reshape(-1, len(choices))
    return _Solutions(domains.copy(), rows, np.array([cost for cost, _ in found]))
