"""The integer value of each edge: checked solutions above it, and the LP or a MIP below it."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from acbylp.lp.integer import IntegerProgram
from acbylp.lp.relaxation import Unconfirmed
from acbylp.support import tolerances
from acbylp.support.arrays import Floats, Ints, Label, Mask
from acbylp.support.clock import Clock, time_left
from acbylp.truth.ledger import Ledger, meet
from acbylp.truth.searches import SEARCH_FROM, Searches
from acbylp.truth.spreading import complete


class IntegerLevel:
    """Bounds on the integer values, beside those that a ledger has on the LP values."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._problem, self._domains = ledger, ledger.problem, ledger.domains
        self.lower: Floats = np.full(len(self._domains), -np.inf)
        self.upper: Floats = np.full(len(self._domains), np.inf)
        self.witnesses: dict[int, Ints] = {}
        """For each edge with an upper bound, the edges of a solution that costs so much."""
        self._has_optimum = self._tried_heuristic = False

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_mip"}

    @cached_property
    def _mip(self) -> IntegerProgram:
        return IntegerProgram(self._problem)

    def bounds(self) -> tuple[Floats, Floats]:
        problem, ledger = self._problem, self._ledger
        lower = np.maximum(self.lower, ledger.lower)
        if problem.ideal:
            return lower, np.minimum(self.upper, ledger.upper)
        if problem.integral:
            lower = np.maximum(lower, np.ceil(ledger.lower - problem.tolerance))
        return lower, self.upper.copy()

    def values(self) -> Floats:
        lower, upper = self.bounds()
        known = meet(lower, upper, self._problem.tolerance)
        return np.where(known, lower if self._problem.ideal else upper, np.nan)

    def possible(self, cutoff: float) -> Mask:
        """Return the edges that may still be in a solution within the cutoff."""
        return self.bounds()[0] <= cutoff

    def undecided(self, edges: Mask, cutoff: float) -> Mask:
        lower, upper = self.bounds()
        return edges & (lower <= cutoff) & (upper > cutoff)

    def exclude(self, edges: Mask, cutoff: float) -> None:
        """Record that these edges are proved to be in no solution within the cutoff."""
        self.lower[edges] = np.maximum(self.lower[edges], math.nextafter(cutoff, math.inf))

    def offer(self, values: Sequence[Label] | None) -> Ints | None:
        """Return the edges of a proposed solution, if it is in the domains and is a solution."""
        if values is None or not self._domains[chosen := self._problem.edges.chosen(values)].all():
            return None
        return chosen if self._check(chosen) else None

    def record(self, chosen: Ints, cost: float) -> None:
        improved = chosen[self.upper[chosen] > cost]
        self.witnesses.update(dict.fromkeys(improved.tolist(), chosen))
        self.upper[improved] = cost
        self._ledger.take_solution(chosen, cost)

    def support_by_search(self, edges: Mask, cutoff: float, clock: Clock) -> None:
        """Look for a solution through each undecided edge, the likeliest first."""
        searches, order = Searches(self._problem), np.flatnonzero(edges)
        self._try_heuristic(clock)
        if self.upper.min() > cutoff:  # under a tight bound, a wrong guess may take long to fail
            self.offer(searches.find(self.possible(cutoff), cutoff, clock))
        lower, upper = self.bounds()
        order = order[(lower[order] <= cutoff) & (upper[order] > cutoff)]
        for edge in order[np.argsort(self._ledger.lower[order], kind="stable")].tolist():
            if not searches.promising or clock.expired:
                return
            if self.upper[edge] > cutoff:
                spent, domains = Clock(), self._problem.edges.assign(lower <= cutoff, edge)
                if (chosen := self.offer(searches.find(domains, cutoff, clock))) is not None:
                    self._try_neighbours(chosen, edges, cutoff, clock.part(most=spent.elapsed))

    def decide_by_mip(self, edges: Mask, cutoff: float, clock: Clock) -> None:
        """Ask for a solution through any undecided edge, until there is none."""
        while not clock.expired and (undecided := self.undecided(edges, cutoff)).any():
            spent = Clock()
            answer = self._mip.find(self.possible(cutoff), undecided, cutoff, clock)
            if answer.chosen is not None:
                self.record(answer.chosen, answer.cost)
                self._try_neighbours(answer.chosen, edges, cutoff, clock.part(most=spent.elapsed))
            elif answer.settled:
                self.exclude(undecided, cutoff)
            else:
                return

    def find_witness(self, edge: int, cutoff: float, clock: Clock) -> None:
        if self.upper[edge] > cutoff and not clock.expired:
            domains = self._problem.edges.assign(self.possible(cutoff), edge)
            self.offer(Searches(self._problem).find(domains, cutoff, clock.part(0.5)))
            if self.upper[edge] > cutoff:
                self._minimise(domains, np.empty(0, dtype=np.int64), clock)

    def find_optimum(self, clock: Clock) -> None:
        if self._has_optimum or clock.expired or not np.isnan(self.values()).any():
            return
        self._try_heuristic(clock)
        cutoff = self._problem.cutoff(float(self.upper.min()))
        searches = Searches(self._problem)
        self.offer(searches.find(self.possible(cutoff), cutoff, clock.part(0.3), first=False))
        self._has_optimum = self._minimise(self._useful(self.upper.min()), self._domains, clock)

    def narrow(self, order: Ints, clock: Clock, scheduler: str | None) -> None:
        self.find_optimum(clock)
        complete(_Minima(self, Searches(self._problem)), order, "solving MIPs", scheduler)

    def find_value(self, edge: int, searches: Searches) -> None:
        """Look for a solution that meets the edge's lower bound, or else solve a MIP."""
        problem, lower, clock = self._problem, self.bounds()[0][edge], Clock(time_left())
        if lower > -np.inf:
            domains = problem.edges.assign(self._useful(lower), edge)
            self.offer(searches.find(domains, problem.cutoff(lower), clock))
        if self.upper[edge] > lower + tolerances.margin(problem.tolerance, lower):
            domains = problem.edges.assign(self._useful(self.upper[edge]), edge)
            self._minimise(domains, edge, clock)

    def _useful(self, cost: float) -> Mask:
        """Return the edges that a solution of at most this cost may use."""
        return self.possible(self._problem.cutoff(float(cost)))

    def _minimise(self, domains: Mask, bounded: Mask | Ints | int, clock: Clock) -> bool:
        """Record a best solution in the domains, and say whether it was proved best."""
        answer = self._mip.minimise(domains, clock)
        if answer.chosen is not None:
            self.record(answer.chosen, answer.cost)
        if answer.settled:
            proved = np.minimum(answer.cost, self.upper[bounded])
            self.lower[bounded] = np.maximum(self.lower[bounded], proved)
        return answer.settled

    def _try_heuristic(self, clock: Clock) -> None:
        if not self._tried_heuristic and len(self._domains) >= SEARCH_FROM and not clock.expired:
            self._tried_heuristic = True
            with suppress(Exception):
                self.offer(self._problem.heuristic_solution(clock.remaining / 4))

    def _try_neighbours(self, chosen: Ints, edges: Mask, cutoff: float, clock: Clock) -> None:
        """Change one variable of a solution to each undecided edge: far cheaper than a search."""
        for edge in np.flatnonzero(self.undecided(edges, cutoff)).tolist():
            if clock.expired:
                return
            neighbour = chosen.copy()
            neighbour[self._problem.edges.variable_of[edge]] = edge
            self._check(neighbour)

    def _check(self, chosen: Ints) -> bool:
        with suppress(Unconfirmed):  # by the plain checker of a model with continuous columns
            if (cost := self._problem.evaluate(self._problem.edges.values_at(chosen))) < math.inf:
                self.record(chosen, cost)
                return True
        return False


@dataclass
class _Minima:
    """The job of finding the integer value of edges."""

    level: IntegerLevel
    searches: Searches

    def open(self, items: Ints) -> Ints:
        return items[np.isnan(self.level.values()[items])]

    def do(self, items: Ints) -> None:
        for edge in items[:, np.newaxis]:
            if time_left() > 0 and len(self.open(edge)):
                self.level.find_value(int(edge[0]), self.searches)

    def findings(self) -> tuple[Floats, list[tuple[Ints, float]]]:
        level = self.level
        found = {id(chosen): (chosen, level.upper[e]) for e, chosen in level.witnesses.items()}
        return level.lower, list(found.values())

    def merge(self, findings: tuple[Floats, list[tuple[Ints, float]]]) -> None:
        for chosen, cost in findings[1]:
            self.level.record(chosen, cost)
        np.maximum(self.level.lower, findings[0], out=self.level.lower)
