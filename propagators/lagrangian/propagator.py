"""CP-based Lagrangian relaxation (Sellmann and Fahle, 2003), by subgradient ascent."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol, runtime_checkable

import numpy as np

from acbylp.formulations.binary_program import BinaryProgram
from acbylp.formulations.resource_path import ResourcePath
from acbylp.lp import duals
from acbylp.model.problem import Problem
from acbylp.model.proof import Proof
from acbylp.model.propagator import Filter, Outcome, Propagator, Step
from acbylp.propagators.lagrangian.paths import path_subproblem
from acbylp.propagators.lagrangian.side_rows import SideRows
from acbylp.propagators.multipliers.steps import StepRule
from acbylp.propagators.multipliers.subgradient import Evaluation, ascend
from acbylp.propagators.subproblems import Solved, Subproblem, UserSubproblem, free_choice
from acbylp.support.arrays import Floats, Ints, Mask
from acbylp.support.validation import true_or_false, whole_number

_MOST_ITERATIONS = 10_000_000
_DEFAULT_STEP = StepRule(2.0, decay=0.5, period=15, newton=True)


@runtime_checkable
class Relaxable(Subproblem, Protocol):
    """A ``Problem`` of your own that, once its side rows are gone, is a ``Subproblem``."""

    @property
    def side_rows(self) -> Collection[str]:
        """The groups of rows to relax, as ``formulate`` names them. A class attribute will do."""


@dataclass(frozen=True)
class Lagrangian(Propagator[Problem]):
    """Moves the side rows into the costs, and filters the rest at every iteration.

    It relaxes the resources of a ``ResourcePath``, every row of a ``BinaryProgram``, and the
    ``side_rows`` of a ``Relaxable`` problem of your own. Removals apply after the last iteration.

    Parameters
    ----------
    iterations
        The most that one call makes.
    step
        A ``StepRule``, or ``"harmonic"``, ``"geometric"`` or ``"newton"``.
    warm
        Start from the best multipliers of the last call that did not fail, not from zero.
    """

    iterations: int = 100
    step: StepRule | str = _DEFAULT_STEP
    warm: bool = True

    name = "lagrangian"

    def __post_init__(self) -> None:
        whole_number(self.iterations, "the number of iterations", 1, _MOST_ITERATIONS)
        StepRule.of(self.step)
        true_or_false(self.warm, "warm")

    def objection(self, problem: Problem) -> str | None:
        if isinstance(problem, Relaxable | ResourcePath | BinaryProgram):
            return None
        return "it needs a resource-path, a binary-program, or side_rows and edge_optima"

    def repeats(self, problem: Problem) -> bool:
        return False

    def attach(self, problem: Problem, record: bool) -> Filter:
        solve: Callable[[Floats], Solved]
        proving = False
        if isinstance(problem, Relaxable):
            rows = SideRows(problem.program, problem.side_rows)
            solve = UserSubproblem(problem.edges, problem).solve
        elif isinstance(problem, ResourcePath):
            rows, solve = SideRows(problem.program, ["resource"]), path_subproblem(problem)
        else:
            rows, solve = SideRows(problem.program, None), partial(free_choice, problem.edges)
            proving = record
        rule, start = StepRule.of(self.step), np.zeros(len(rows))

        def run(domains: Mask, upper_bound: float) -> Outcome:
            nonlocal start
            call = _Call(problem, rows, solve, domains, upper_bound, record, proving)
            best = Evaluation(start, -math.inf, start)
            steps = ascend(
                call.evaluate, start, rule, int(self.iterations), call.target, rows.limits
            )
            for point in steps:
                best = point if point.bound > best.bound else best
                if call.bound > call.cutoff or (call.settled and not record):
                    break
            outcome = call.outcome()
            if self.warm and outcome.domains is not None:
                start = best.multipliers
            return outcome

        return run


@dataclass
class _Call:
    """One call of the propagator: the best bounds over its iterations, and its best solution."""

    problem: Problem
    rows: SideRows
    solve: Callable[[Floats], Solved]
    domains: Mask
    upper_bound: float
    record: bool
    proving: bool
    bound: float = -math.inf
    iterations: int = 0
    cost: float = math.inf
    chosen: Ints | None = None
    trace: list[Step] = field(default_factory=list)
    proofs: list[Proof] = field(default_factory=list)

    def __post_init__(self) -> None:
        problem = self.problem
        self.ceiling = self.rows.ceiling(self.domains) + problem.tolerance
        self.cutoff = min(problem.cutoff(self.upper_bound), self.ceiling)
        self.edge_bounds = np.where(self.domains, -np.inf, np.inf)

    def evaluate(self, multipliers: Floats) -> Evaluation:
        problem, rows = self.problem, self.rows
        priced = duals.priced(rows.relaxed, multipliers, problem.tolerance)
        optima, chosen = self.solve(np.where(self.domains, priced.edge_costs, np.inf))
        bounds = np.where(self.domains, optima + priced.constant, np.inf)
        self.iterations += 1
        np.maximum(self.edge_bounds, bounds, out=self.edge_bounds)
        self.bound = float(np.minimum.reduceat(self.edge_bounds, problem.edges.starts[:-1]).max())
        bound = float(np.minimum.reduceat(bounds, problem.edges.starts[:-1]).max())
        if self.record:
            self._record(multipliers, bound)
        slope, feasible = rows.subgradient(multipliers, chosen, priced.helpers)
        feasible = feasible and bool(self.domains[chosen].all())
        if feasible and (cost := rows.cost(chosen, priced.helpers)) < self.cost:
            self.cost, self.chosen = cost, chosen
        return Evaluation(multipliers, bound, slope)

    def _record(self, multipliers: Floats, bound: float) -> None:
        removed = int((self.domains & (self.edge_bounds > self.cutoff)).sum())
        if self.proving and removed > (self.trace[-1].removed if self.trace else 0):
            # Past the ceiling, the same multipliers prove infeasibility whatever the costs.
            self.proofs.append(Proof(self.rows.unscaled(multipliers), self.cutoff < self.ceiling))
        self.trace.append(Step(bound, removed))

    @property
    def settled(self) -> bool:
        """Whether the solution at hand is proved best, which closes a node of the search."""
        gap = self.cost - self.bound
        return gap < 1 - self.problem.tolerance if self.problem.integral else gap <= 0

    def target(self, best: float) -> float:
        """Aim just past the bound; while that is far away, at a stride from the best value."""
        stride = max(abs(best - self.problem.offset), self.rows.typical_cost)
        goal = min(self.cutoff, self.cost, best + stride)
        return max(goal, best) + 0.05 * self.rows.typical_cost

    def outcome(self) -> Outcome:
        problem = self.problem
        self.edge_bounds[self.edge_bounds > self.ceiling] = np.inf
        return Outcome.from_bounds(
            problem,
            self.domains,
            self.upper_bound,
            self.edge_bounds,
            counters={"iterations": self.iterations},
            solution=None if self.chosen is None else problem.edges.values_at(self.chosen),
            trace=self.trace,
            proofs=self.proofs,
        )
