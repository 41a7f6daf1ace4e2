"""Single dual solutions, for study: D, D_I and D_I^z of Claus, Cambazard and Jost (2022)."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from acbylp.lp.cone import complementary_face, optimal_dual_maximising, unsupported_edges
from acbylp.lp.duals import DualBounds, dual_bounds
from acbylp.lp.relaxation import Relaxation
from acbylp.lp.user_sets import incompatible_set
from acbylp.model.edges import LabelledDomains, Pair
from acbylp.model.names import ProblemLike, as_problem
from acbylp.model.problem import Problem
from acbylp.model.program import LinearProgram
from acbylp.support.arrays import Floats, Label, Mask
from acbylp.support.errors import InputError
from acbylp.support.registry import choose
from acbylp.support.results import Result
from acbylp.support.tables import Table, show


@dataclass(frozen=True, eq=False, repr=False)
class DualSolution(Result):
    """Multipliers for the rows of a problem's LP, and what they prove, in the minimising form.

    The multiplier of each variable's own row is the largest that keeps the dual feasible, so
    every variable has a value of reduced cost zero.
    """

    problem: Problem
    domains: Mask
    dual: DualBounds

    @classmethod
    def from_multipliers(
        cls,
        problem: Problem,
        multipliers: Mapping[tuple[str, Label], float],
        domains: LabelledDomains | Mask | None = None,
    ) -> Self:
        """Evaluate the user's multipliers, keyed by row name. A row left out gets zero."""
        rows = {name: row for row, name in enumerate(problem.program.row_names)}
        vector, mask = np.zeros(len(rows)), problem.edges.mask(domains)
        for name, multiplier in multipliers.items():
            if name not in rows:
                raise InputError(f"the LP has no row {name!r}; see problem.program.row_names")
            if not math.isfinite(multiplier):
                raise InputError(f"the multiplier of row {name!r} is {multiplier}")
            vector[rows[name]] = multiplier
        return cls(problem, mask, dual_bounds(problem.program, vector, mask, problem.tolerance))

    @property
    def program(self) -> LinearProgram:
        """The problem's LP, with the cuts that these multipliers use."""
        return self.problem.program.with_cuts(self.dual.proof.cuts)

    @property
    def objective(self) -> float:
        """The dual objective ``w``."""
        return self.dual.bound

    @property
    def multipliers(self) -> dict[tuple[str, Label], float]:
        """The multiplier of each row of the constraint."""
        return dict(zip(self.program.row_names, self.dual.proof.multipliers.tolist(), strict=True))

    @property
    def variable_multipliers(self) -> dict[Label, float]:
        """The multiplier of the row that gives each variable one value."""
        program = self.program
        priced = program.costs - program.transposed @ self.dual.proof.multipliers
        least = self.problem.edges.minima(priced[: program.n_edges], self.domains)
        return dict(zip(self.problem.variables, least.tolist(), strict=True))

    @property
    def reduced_costs(self) -> Floats:
        """The reduced cost of each edge, by edge number."""
        return self.dual.edge_bounds - self.dual.bound

    def reduced_cost(self, variable: Label, value: Label) -> float:
        return float(self.reduced_costs[self.problem.edges.index(variable, value)])

    def table(self) -> Table:
        pairs, costs = self.problem.edges.pairs(self.domains), self.reduced_costs[self.domains]
        rows = [(*pair, r, self.objective + r) for pair, r in zip(pairs, costs, strict=True)]
        title = f"A dual solution of objective {show(self.objective)}"
        return Table(title, ["variable", "value", "reduced cost", "bound"], rows)

    def to_dict(self) -> dict[str, Any]:
        return {
            "objective": self.objective,
            "multipliers": [[*row, value] for row, value in self.multipliers.items()],
            "variable_multipliers": self.variable_multipliers,
            "reduced_costs": [row[:3] for row in self.table().rows],
        }


def dual_solution(
    problem: ProblemLike,
    edges: Iterable[Pair] = (),
    program: str = "D_I",
    *,
    domains: LabelledDomains | Mask | None = None,
) -> DualSolution:
    """Return a dual whose bounds are exact on a set of incompatible edges, if the LP is ideal.

    Parameters
    ----------
    edges
        The set I, as (variable, value) pairs. Without any, the result is an optimal dual of the
        LP. Edges that have no support have no exact value, and are left out.
    program
        ``"D_I"``, or ``"D_I^z"``, which also holds the dual objective at the optimum.
    """
    problem = as_problem(problem)
    keep_optimal = choose({"D_I": False, "D_I^z": True}, program, "program")
    mask, chosen = problem.edges.mask(domains), incompatible_set(problem, edges)
    relaxation = Relaxation(problem.program, problem.tolerance)
    relaxation.restrict(mask)
    solve = relaxation.solve_or_refuse()
    if solve.point is None:
        raise InputError("the LP is infeasible, so its dual has no optimal solution")
    if len(chosen):
        chosen = chosen[unsupported_edges(relaxation.program, mask).edge_bounds[chosen] < np.inf]
    if len(chosen) and keep_optimal:
        optimum, tolerance = solve.objective, problem.tolerance
        dual = optimal_dual_maximising(relaxation.program, mask, chosen, optimum, tolerance)
        return DualSolution(problem, mask, dual)
    if len(chosen):
        solve = relaxation.solve_or_refuse(chosen)
    if solve.point is None:
        raise InputError("the LP cannot give each of these edges its share")
    return DualSolution(problem, mask, solve.dual)


def exact_edges(solution: DualSolution) -> list[Pair]:
    """Return the edges whose reduced cost is exact: ``w + r`` is their best cost (Property 4).

    Those are the edges in a support whose other edges all have reduced cost zero, and that is
    tight on each row with a multiplier. The test uses no costs: one feasibility LP per variable.
    """
    problem = solution.problem
    if not problem.ideal:
        raise InputError("Property 4 holds for ideal formulations only, and this one is not")
    tight = complementary_face(solution.program, solution.dual.proof.multipliers, problem.tolerance)
    free = solution.reduced_costs <= problem.tolerance
    exact = np.zeros_like(free)
    for variable in range(len(problem.variables)):
        own, allowed = problem.edges.of(variable), free.copy()
        allowed[own] = solution.domains[own]
        exact[own] = unsupported_edges(tight, allowed).edge_bounds[own] < np.inf
    return problem.edges.pairs(exact)
