"""The ground truth for one problem and one set of domains, computed as far as it is asked for."""

import math

import numpy as np

from acbylp.lp.bracket import Bracket
from acbylp.lp.incompatible import SetSolver
from acbylp.lp.integer import IntegerProgram
from acbylp.lp.probing import probe
from acbylp.lp.relaxation import Relaxation
from acbylp.model.problem import Problem
from acbylp.support.arrays import Floats, Ints, Mask
from acbylp.support.clock import Clock
from acbylp.support.progress import track


class Oracle:
    """Holds what is known of each edge at the LP level and at the integer level."""

    def __init__(self, problem: Problem, domains: Mask) -> None:
        self.problem, self.domains = problem, domains
        self._relaxation = Relaxation(problem.program, problem.tolerance)
        self._mip = IntegerProgram(problem)
        self.lp = Bracket(self._relaxation, domains, None)
        self._integer_lower: Floats = np.full(len(domains), -np.inf)
        self._integer_upper: Floats = np.full(len(domains), np.inf)
        self._witnesses: dict[int, Ints] = {}
        self._has_optimum = False

    def narrow_lp(self, cutoff: float | None, clock: Clock, by_sets: bool) -> None:
        """Decide each edge's LP value against ``cutoff``, or find it exactly for None."""
        self.lp.cutoff = cutoff
        if by_sets:
            family = self.problem.incompatible_sets()["domains"]
            SetSolver(self._relaxation, self.lp, self.problem.ideal).run(family, clock)
        if not (by_sets and self.problem.ideal):
            probe(self._relaxation, self.lp, clock)

    def lp_values(self) -> Floats:
        """Return the LP value of each edge; NaN where it is not known."""
        return self._known(self.lp.lower, self.lp.upper)

    def integer_values(self) -> Floats:
        """Return the integer value of each edge; NaN where it is not known."""
        lower, upper = self.integer_bounds()
        return self._known(lower, upper) if self.problem.ideal else self._known(lower, upper, upper)

    def integer_bounds(self) -> tuple[Floats, Floats]:
        """Return a lower and an upper bound on the integer value of each edge."""
        lower = np.maximum(self._integer_lower, self.lp.lower)
        if self.problem.ideal:
            return lower, np.minimum(self._integer_upper, self.lp.upper + self.lp.noise)
        if self.problem.integral:
            lower = np.maximum(lower, np.ceil(self.lp.lower - self.problem.tolerance))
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
            possible = self.domains & (self.lp.lower <= cutoff)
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
        exact = upper <= lower + (self.problem.tolerance + 2 * self.lp.noise)
        return np.where(exact, lower if value is None else value, np.nan)
