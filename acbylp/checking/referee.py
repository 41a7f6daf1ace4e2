"""What a propagator's answers are compared with: enumeration if it is cheap, else LP and MIP."""

import itertools
import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from acbylp.lp.bracket import Bracket
from acbylp.lp.integer import IntegerAnswer, IntegerProgram
from acbylp.lp.probing import probe
from acbylp.lp.relaxation import Relaxation
from acbylp.model.problem import Problem
from acbylp.support.arrays import Floats, Ints, Mask
from acbylp.support.clock import Clock, check_time, time_left, within
from acbylp.support.errors import SolverError
from acbylp.support.user_files import blamed_on
from acbylp.truth.formulation import FormulationFault, formulation_fault, is_users

ENUMERATE_UP_TO = 10_000
"""Assignments. Past this many, the solvers are quicker."""


class Undecided(Exception):
    """The right answer was not found in time, or the solvers could not confirm it."""


class _Solutions(NamedTuple):
    """Every solution within some domains, cheapest first, as one row of edges each."""

    domains: Mask
    chosen: Ints
    costs: Floats


class Truth:
    """Answers questions about one problem under any domains. Every solution passed its checker."""

    def __init__(self, problem: Problem, seconds: float | None = None) -> None:
        self.problem, self._seconds = problem, seconds
        self.was_undecided = False
        self._listed: _Solutions | None = None
        self._lp_values: dict[bytes, Floats] = {}
        self._faults: dict[int, FormulationFault | None] = {}

    @contextmanager
    def deciding(self) -> Iterator[None]:
        """Give the enclosed questions their time, and raise Undecided if they stay open."""
        with self._blaming(), within(Clock(self._seconds)), suppress(SolverError):
            yield
            return
        self.was_undecided = True
        raise Undecided

    def formulation_fault(self, thorough: bool = False) -> FormulationFault | None:
        """Hold a user's LP against the plain checker."""
        problem, efforts = self.problem, (1, 16) if thorough else (1,)
        for effort in efforts if is_users(problem) else ():
            if effort not in self._faults:
                with self._blaming():
                    clock, domains = Clock(self._seconds).part(0.5), problem.edges.mask()
                    self._faults[effort] = formulation_fault(problem, domains, [], clock, effort)
            if fault := self._faults[effort]:
                return fault
        return None

    def _blaming(self) -> AbstractContextManager[None]:
        """Report an exception in a user's checker or LP with its line."""
        if not is_users(self.problem):
            return nullcontext()
        code = getattr(type(self.problem).satisfies, "__code__", None)
        return blamed_on(getattr(code, "co_filename", ""), f"on {self.problem.summary()}")

    def optimum(self, domains: Mask) -> float:
        self._solutions(domains)
        return self.best(domains).cost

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
            if not (answer := self._mip.minimise(domains, Clock(time_left()))).settled:
                raise SolverError("the MIP was not solved")
            return answer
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
    found = []
    assignments = zip(
        itertools.product(*(own.tolist() for own in choices)),
        itertools.product(*(edges.values_at(own) for own in choices)),
        strict=True,
    )
    for count, (chosen, values) in enumerate(assignments):
        if count % 64 == 0:
            check_time()
        if (cost := problem.evaluate(values)) < math.inf:
            found.append((cost, chosen))
    found.sort()
    rows = np.array([chosen for _, chosen in found], dtype=np.int64).reshape(-1, len(choices))
    return _Solutions(domains.copy(), rows, np.array([cost for cost, _ in found]))
