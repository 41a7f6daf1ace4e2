"""What is confirmed of the LP value of each edge. No proposal enters it unchecked."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from acbylp.lp.duals import DualBounds, dual_bounds, infeasibility_bounds
from acbylp.lp.points import ConfirmedPoint, confirm_point
from acbylp.lp.solves import paired
from acbylp.model.problem import Problem
from acbylp.model.program import LinearProgram
from acbylp.model.proof import Proof
from acbylp.model.proposals import Evidence, Point
from acbylp.support import tolerances
from acbylp.support.arrays import Floats, Ints, Mask

if TYPE_CHECKING:
    from acbylp.lp.quick_checks import QuickChecks

COMPILE_FROM = 100_000_000
"""The columns priced, after which it pays to load the compiler just for the checks."""


class Findings(NamedTuple):
    """Confirmed bounds on each edge and on the optimum, as a part of the engine hands them on."""

    lower: Floats
    upper: Floats
    least: float
    most: float
    solves: int = 0


def meet(lower: Floats, upper: Floats, tolerance: float) -> Mask:
    """Say where two bounds are close enough to give a value."""
    return upper <= lower + tolerances.margins(tolerance, lower)


class Ledger:
    """A lower and an upper bound on the LP value of each edge, and on the optimum of the LP."""

    def __init__(self, problem: Problem, domains: Mask) -> None:
        self.problem, self.domains = problem, domains
        feasible = bool(problem.edges.sizes(domains).all())
        self.lower: Floats = np.where(domains & feasible, -np.inf, np.inf)
        self.upper: Floats = np.full(len(domains), np.inf)
        self.least, self.most = -math.inf if feasible else math.inf, math.inf
        self.solves = 0
        self._with_cuts: LinearProgram | None = None
        self._last: tuple[Proof, DualBounds] | None = None
        self._quick: QuickChecks | None = None
        self._priced = 0

    def hurry(self) -> None:
        """Check the plain cases in compiled code from now on."""
        if self._quick is None and self.problem.program.has_plain_rows and self.least < math.inf:
            from acbylp.lp.quick_checks import QuickChecks

            self._quick = QuickChecks(self.problem.program, self.domains, self.problem.tolerance)

    @property
    def optimum(self) -> float:
        """The optimum of the LP; NaN until it is known."""
        margin = tolerances.margin(self.problem.tolerance, self.least)
        return self.least if self.most <= self.least + margin else math.nan

    def is_open(self, edges: Ints | slice, cutoff: float | None) -> Mask:
        """Say which edges have no known value or, with a cutoff, no known side of it."""
        lower, upper = self.lower[edges], self.upper[edges]
        if cutoff is None:
            return ~meet(lower, upper, self.problem.tolerance)
        return (lower <= cutoff) & (upper > cutoff)

    def merge(self, found: Findings) -> None:
        np.maximum(self.lower, found.lower, out=self.lower)
        np.minimum(self.upper, found.upper, out=self.upper)
        self.least, self.most = max(self.least, found.least), min(self.most, found.most)
        self.solves += found.solves

    def take_solution(self, chosen: Ints, cost: float) -> None:
        """Take in the edges of a solution that has passed the plain checker."""
        self._support(chosen, cost)
        self.most = min(self.most, cost)

    def take(self, evidence: Evidence) -> None:
        """Recompute what the evidence shows. If it has the wrong shape, raise a ValueError."""
        if isinstance(evidence, Proof):
            self._take_proof(evidence)
            return
        dual = None if evidence.proof is None else self._take_proof(evidence.proof)
        dual = dual if dual is not None and dual.proof.uses_costs else None
        if (found := self._confirmed(evidence.columns, dual)) is None:
            return
        self.most = min(self.most, found.cost)
        if isinstance(evidence, Point):
            lowered = np.where(found.point[: len(self.upper)] >= 1, found.cost, np.inf)
            np.minimum(self.upper, lowered, out=self.upper)
        elif dual is not None and self.problem.ideal:
            own = self.problem.edges.of(evidence.variable)
            forced = own.start + np.flatnonzero(found.point[own])
            self._support(*paired(dual, found, forced, self.problem.tolerance).supports(forced))

    def proved(self, proof: Proof, domains: Mask) -> DualBounds:
        """Recompute what multipliers prove on these domains."""
        program = self._program(proof)
        multipliers = np.asarray(proof.multipliers, dtype=np.float64).reshape(program.n_rows)
        if not proof.uses_costs:
            return infeasibility_bounds(program, multipliers, domains)
        self._priced += len(program.costs)
        if self._priced > COMPILE_FROM:
            self.hurry()
        quick = self._quick if domains is self.domains else None
        found = quick.dual_bounds(program, multipliers) if quick else None
        return found or dual_bounds(program, multipliers, domains, self.problem.tolerance)

    def _support(self, edges: Ints, values: Floats | float) -> None:
        self.upper[edges] = np.minimum(self.upper[edges], values)

    def _program(self, proof: Proof) -> LinearProgram:
        """Return the LP with the proof's cuts. The next mostly has the same, or a few more."""
        program = self._with_cuts or self.problem.program
        if proof.cuts and getattr(program.separator, "for_mip_only", False):
            raise ValueError("these cuts are no part of the LP")
        if proof.cuts != program.cuts:
            if proof.cuts[: len(program.cuts)] != program.cuts:
                program = self.problem.program
            program = self._with_cuts = program.with_cuts(proof.cuts[len(program.cuts) :])
        return program

    def _take_proof(self, proof: Proof) -> DualBounds:
        if self._last is not None and self._last[0] is proof:
            return self._last[1]
        dual, dearest = self.proved(proof, self.domains), self.problem.program.ceiling
        ceiling = dearest + tolerances.margin(self.problem.tolerance, dearest)
        np.maximum(self.lower, dual.edge_bounds, out=self.lower)
        if dual.edge_bounds.max() > ceiling:
            self.lower[dual.edge_bounds > ceiling] = np.inf
        self.least = max(self.least, dual.bound if dual.bound <= ceiling else math.inf)
        self._last = proof, dual
        return dual

    def _confirmed(self, columns: Floats, dual: DualBounds | None) -> ConfirmedPoint | None:
        program = self.problem.program
        point = np.asarray(columns, dtype=np.float64).reshape(len(program.costs))
        multipliers = None if dual is None else dual.proof.multipliers[: program.n_rows]
        quick = self._quick
        found = (
            quick.confirm_point(point, multipliers) if quick and multipliers is not None else None
        )
        found = found or confirm_point(program, point, self.domains, multipliers)
        if found is None or (program.separator and program.separator.violated(found.point, False)):
            return None
        return found
