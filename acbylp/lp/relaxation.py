"""One warm LP, solved under changing domains and with edges forced in."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from acbylp.lp.compact import CompactModel
from acbylp.lp.duals import DualBounds, dual_bounds, infeasibility_bounds
from acbylp.lp.highs import Highs, Status
from acbylp.lp.sifting import Answer, SiftedLP, Twins
from acbylp.model.program import LinearProgram
from acbylp.support import tolerances
from acbylp.support.arrays import Floats, Ints, Mask
from acbylp.support.errors import SolverError

_NO_EDGES: Ints = np.empty(0, dtype=np.int64)


class Solve(NamedTuple):
    """The answer to one LP. Its bounds hold for the domains, whatever was forced."""

    dual: DualBounds
    point: Floats | None
    """An optimal point, or None if the LP is infeasible."""
    objective: float


class Relaxation:
    """The LP of a problem in HiGHS, with every answer re-checked from the multipliers."""

    def __init__(self, program: LinearProgram, tolerance: float) -> None:
        self.program, self.tolerance = program, tolerance
        self._model = model = CompactModel(program)
        self._lp = SiftedLP(model.costs, model.matrix, model.row_lower, model.row_upper)
        self.restrict(np.ones(program.n_edges, dtype=np.bool_))

    @property
    def unit(self) -> float:
        """The cost that is one to the solver, whose tolerances are absolute."""
        return 1 / self._model.scale

    def restrict(self, domains: Mask) -> None:
        """Use these domains from now on. They may be wider than the last."""
        self.domains, self._bounds = domains.copy(), self._model.bounds(domains)

    def solve(self, forced: Ints = _NO_EDGES, cap: float = math.inf) -> Solve:
        """Solve with ``x >= 1 / len(forced)`` on each forced edge, which must be in the domains.

        One forced edge is a probe. A set I of incompatible edges is the primal of the program D_I
        of Claus, Cambazard and Jost. With a finite ``cap``, an edge may fall short of its share at
        that price per unit, which is their constraint ``r <= M`` and keeps the LP feasible.
        """
        if not np.logical_or.reduceat(self.domains, self.program.starts[:-1]).all():
            nothing = np.zeros(self.program.n_rows)
            return Solve(infeasibility_bounds(self.program, nothing, self.domains), None, math.inf)
        lower, upper = (side.copy() for side in self._bounds)
        columns, negated = self._model.column[forced], self._model.negated[forced]
        share = 1.0 / max(1, len(forced))
        loose = lower[columns] < upper[columns]  # the others are fixed, and so have their share
        lower[columns[loose & ~negated]], upper[columns[loose & negated]] = share, 1.0 - share
        capped = loose & math.isfinite(cap)
        price = cap * self._model.scale if math.isfinite(cap) else 0.0
        twins = Twins(columns[capped], np.where(negated[capped], 1.0, -1.0), share, price)
        while True:
            answer = self._lp.solve(lower, upper, twins, perturb=not len(forced))
            solve = self._checked(answer, forced, strict=True)
            if solve is None:
                solve = self._checked(self._afresh(lower, upper, twins), forced, strict=False)
            if solve is None:
                raise SolverError("HiGHS could not solve the LP; its rows may be badly scaled")
            if solve.point is None or not self._add_cuts(solve.point):
                return solve

    def _checked(self, answer: Answer, forced: Ints, strict: bool) -> Solve | None:
        """Recompute the bounds, and return None unless they bear the solver's claim out."""
        if answer.multipliers is None:
            return None
        model, program = self._model, self.program
        multipliers = answer.multipliers[model.n_variable_rows :]
        if answer.values is None:
            dual = infeasibility_bounds(program, multipliers, self.domains)
            proved = dual.edge_bounds[forced].max(initial=dual.bound) == math.inf
            return Solve(dual, None, math.inf) if proved else None
        dual = dual_bounds(program, multipliers / model.scale, self.domains, self.tolerance)
        point = model.point(answer.values)
        objective = model.offset + float((model.costs * answer.values).sum()) / model.scale
        explained = dual.bound + float(point[forced] @ (dual.edge_bounds[forced] - dual.bound))
        allowed = self.tolerance + tolerances.OPTIMALITY * abs(objective - model.offset)
        return None if strict and objective - explained > allowed else Solve(dual, point, objective)

    def _afresh(self, lower: Floats, upper: Floats, twins: Twins) -> Answer:
        """Solve from scratch."""
        model, matrix = self._model, self._lp.matrix
        _, row_lower, row_upper = model.rows_from(self.program, 0)
        ones = np.ones(model.n_variable_rows)
        sides = np.append(ones, row_lower), np.append(ones, row_upper)
        self._lp = SiftedLP(model.costs, matrix, *sides)
        answer = self._lp.solve(lower, upper, twins)
        if answer.status is Status.OPTIMAL:
            return answer
        # The duals of the least violation of the rows are a ray, even where HiGHS gives none.
        slacks = 2 * self.program.n_rows
        slack = sparse.eye_array(matrix.shape[0], self.program.n_rows, k=-len(ones))
        highs = Highs(
            np.append(np.zeros(model.n_columns), np.ones(slacks)),
            (np.append(lower, np.zeros(slacks)), np.append(upper, np.full(slacks, np.inf))),
            sparse.hstack([matrix, slack, -slack], format="csr"),
            sides,
        )
        ray = highs.solution()[1] if highs.run() is Status.OPTIMAL else None
        return Answer(Status.INFEASIBLE, None, ray)

    def _add_cuts(self, point: Floats) -> bool:
        if self.program.separator is None:
            return False
        known = set(self.program.cuts)
        found = dict.fromkeys(self.program.separator.violated(point, False))
        if not (keys := [key for key in found if key not in known]):
            return False
        first, self.program = self.program.n_rows, self.program.with_cuts(keys)
        self._lp.add_rows(*self._model.rows_from(self.program, first))
        return True
