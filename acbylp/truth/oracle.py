"""The ground truth for one problem and one set of domains, computed as far as it is asked for."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from acbylp.lp.bracket import Bracket
from acbylp.lp.incompatible import SetSolver
from acbylp.lp.integer import IntegerProgram
from acbylp.lp.probing import probe
from acbylp.lp.relaxation import Relaxation
from acbylp.model.problem import Problem
from acbylp.support.arrays import Floats, Ints, Label, Mask
from acbylp.support.clock import Clock, within
from acbylp.support.progress import track


def oracle_for(problem: Problem, domains: Mask) -> "Oracle":
    """Return the oracle of these domains. The last one of each problem is kept, and goes on."""
    oracle: Oracle | None = vars(problem).get("_oracle")
    if oracle is None or not np.array_equal(oracle.domains, domains):
        oracle = vars(problem)["_oracle"] = Oracle(problem, domains.copy())
    return oracle


class Oracle:
    """Holds what is known of each edge at the LP level and at the integer level.

    Making one solves nothing. Each method that takes a clock returns when it expires, and what is
    known stays valid then, and after a KeyboardInterrupt.
    """

    def __init__(self, problem: Problem, domains: Mask) -> None:
        self.problem, self.domains = problem, domains
        self._lp: Bracket | None = None
        self._integer_lower: Floats = np.full(len(domains), -np.inf)
        self._integer_upper: Floats = np.full(len(domains), np.inf)
        self._witnesses: dict[int, Ints] = {}
        self._has_optimum = False

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()  # a copy of the problem starts afresh: HiGHS cannot be pickled

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self.problem.program, self.problem.tolerance)

    @cached_property
    def _mip(self) -> IntegerProgram:
        return IntegerProgram(self.problem)

    @property
    def lp_optimum(self) -> float:
        """The optimum of the LP; NaN until it is known."""
        return math.nan if self._lp is None else self._lp.optimum

    @property
    def lp_solves(self) -> int:
        return 0 if self._lp is None else self._lp.solves

    def decide_lp(self, edges: Mask, cutoff: float, clock: Clock) -> None:
        """Find out on which side of ``cutoff`` the LP value of each of these edges lies."""
        self._narrow(np.flatnonzero(edges), cutoff, clock, self.problem.ideal)

    def narrow_lp(self, order: Ints, clock: Clock, method: str | None = None) -> None:
        """Find the LP values of these edges, the earlier ones first."""
        self._narrow(order, None, clock, method == "di" if method else self.problem.ideal)

    def _narrow(self, order: Ints, cutoff: float | None, clock: Clock, by_sets: bool) -> None:
        with within(clock):
            self._lp = self._lp or Bracket(self._relaxation, self.domains, None)
            self._lp.cutoff = cutoff
            if by_sets:
                sets = self.problem.incompatible_sets()["domains"]
                turns = dict.fromkeys(self.problem.edges.variable_of[order].tolist())
                solver = SetSolver(self._relaxation, self._lp, self.problem.ideal)
                solver.run([sets[variable] for variable in turns], clock)
            if not (by_sets and self.problem.ideal):
                probe(self._relaxation, self._lp, clock, order)

    def offer(self, values: Sequence[Label]) -> None:
        """Take in a proposed solution, if it is in the domains and passes the plain checker."""
        if self.domains[chosen := self.problem.edges.chosen(values)].all():
            self._record(chosen, self.problem.evaluate(values))

    def lp_bounds(self) -> tuple[Floats, Floats]:
        """Return a lower and an upper bound on the LP value of each edge."""
        if self._lp is None:
            return np.where(self.domains, -np.inf, np.inf), self._integer_upper
        return self._lp.lower, np.minimum(self._integer_upper, self._lp.upper + self._lp.noise)

    def lp_values(self) -> Floats:
        """Return the LP value of each edge; NaN where it is not known."""
        return self._known(*self.lp_bounds())

    def integer_values(self) -> Floats:
        """Return the integer value of each edge; NaN where it is not known."""
        lower, upper = self.integer_bounds()
        return self._known(lower, upper) if self.problem.ideal else self._known(lower, upper, upper)

    def integer_bounds(self) -> tuple[Floats, Floats]:
        """Return a lower and an upper bound on the integer value of each edge."""
        lp_lower, lp_upper = self.lp_bounds()
        lower = np.maximum(self._integer_lower, lp_lower)
        if self.problem.ideal:
            return lower, lp_upper
        if self.problem.integral:
            lower = np.maximum(lower, np.ceil(lp_lower - self.problem.tolerance))
        return lower, self._integer_upper

    def find_optimum(self, clock: Clock) -> None:
        """Find a best solution, which bounds the integer value of every edge."""
        if not self._has_optimum and np.isnan(self.integer_values()).any():
            self._has_optimum = self._minimise(self.domains, self.domains, clock)

    def narrow_integer(self, clock: Clock) -> None:
        """Find the integer value of each edge, with one MIP for each that is still unknown."""
        self.find_optimum(clock)
        for edge in track(np.flatnonzero(np.isnan(self.integer_values())).tolist(), "solving MIPs"):
            if clock.expired:
                return
            if np.isnan(self.integer_values()[edge]):
                self._minimise(self.problem.edges.assign(self.domains, edge), edge, clock)

    def decide_integer(self, edges: Mask, cutoff: float, clock: Clock) -> None:
        """Find out which of these edges are in a solution that costs at most ``cutoff``."""
        while not clock.expired:
            lower, upper = self.integer_bounds()
            undecided = edges & (lower <= cutoff) & (upper > cutoff)
            if not undecided.any():
                return
            before = clock.elapsed
            answer = self._mip.find(self.domains & (lower <= cutoff), undecided, cutoff, clock)
            if answer.chosen is not None:
                self._record(answer.chosen, answer.cost)
                self._try_neighbours(answer.chosen, undecided, Clock(clock.elapsed - before))
            elif answer.settled:
                self._integer_lower[undecided] = math.nextafter(cutoff, math.inf)
            else:
                return

    def witness(self, edge: int, cutoff: float, clock: Clock) -> Ints | None:
        """Return the edges of a checked solution through ``edge`` that is within ``cutoff``."""
        if self._integer_upper[edge] > cutoff and not clock.expired:
            possible = self.domains & (self.lp_bounds()[0] <= cutoff)
            self._minimise(self.problem.edges.assign(possible, edge), np.empty(0, int), clock)
        return self._witnesses[edge] if self._integer_upper[edge] <= cutoff else None

    def _minimise(self, domains: Mask, bounded: Mask | Ints | int, clock: Clock) -> bool:
        """Record a best solution in the domains, and say whether it was proved best in time."""
        answer = self._mip.minimise(domains, clock)
        if answer.chosen is not None:
            self._record(answer.chosen, answer.cost)
        if answer.settled:
            self._integer_lower[bounded] = np.maximum(self._integer_lower[bounded], answer.cost)
        return answer.settled

    def _try_neighbours(self, chosen: Ints, wanted: Mask, clock: Clock) -> None:
        """Change one variable of a solution to each wanted edge: far cheaper than a MIP."""
        problem, edges = self.problem, self.problem.edges
        for edge in np.flatnonzero(wanted).tolist():
            if clock.expired:
                return
            neighbour = chosen.copy()
            neighbour[edges.variable_of[edge]] = edge
            self._record(neighbour, problem.evaluate(edges.values_at(neighbour)))

    def _record(self, chosen: Ints, cost: float) -> None:
        improved = chosen[self._integer_upper[chosen] > cost]
        self._integer_upper[improved] = cost
        self._witnesses.update(dict.fromkeys(improved.tolist(), chosen))

    def _known(self, lower: Floats, upper: Floats, value: Floats | None = None) -> Floats:
        noise = 0.0 if self._lp is None else self._lp.noise
        exact = upper <= lower + (self.problem.tolerance + 2 * noise)
        return np.where(exact, lower if value is None else value, np.nan)
