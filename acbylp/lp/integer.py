"""The integer level, by HiGHS MIP. Every solution passes the problem's plain checker."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from acbylp.lp.compact import CompactModel
from acbylp.lp.highs import Highs, Status
from acbylp.model.problem import Problem
from acbylp.support import tolerances
from acbylp.support.arrays import Ints, Mask
from acbylp.support.clock import Clock
from acbylp.support.errors import SolverError

_PLAIN_ENTRY, _PLAIN_COST = 100, 1e5


class IntegerAnswer(NamedTuple):
    """The best solution found, and whether the question was settled in time."""

    chosen: Ints | None
    """The edge of each variable."""
    cost: float
    settled: bool


class IntegerProgram:
    """The MIP of a problem. Lazy rows found by one question serve the next."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._program = problem, problem.program
        self._model = CompactModel(self._program)

    @cached_property
    def _delicate(self) -> bool:
        """Whether the numbers are of a kind on which HiGHS's faster defaults give wrong answers."""
        program = self._problem.program
        large_entries = np.abs(program.matrix.data).max(initial=0) > _PLAIN_ENTRY
        return bool(large_entries or self._problem.magnitude > _PLAIN_COST or not program.is_whole)

    def minimise(self, domains: Mask, clock: Clock) -> IntegerAnswer:
        """Find a cheapest solution in the domains."""
        return self._answer(domains, clock, None, math.inf)

    def find(self, domains: Mask, any_of: Mask, cutoff: float, clock: Clock) -> IntegerAnswer:
        """Find a solution that costs at most ``cutoff`` and uses at least one given edge."""
        answer = self._answer(domains, clock, any_of, cutoff)
        if answer.cost <= cutoff:
            return answer._replace(settled=True)
        return IntegerAnswer(None, math.inf, answer.settled)

    def _answer(
        self, domains: Mask, clock: Clock, any_of: Mask | None, cutoff: float
    ) -> IntegerAnswer:
        problem = self._problem
        if not problem.edges.sizes(domains).all():
            return IntegerAnswer(None, math.inf, True)
        highs = self._load(domains, any_of, cutoff)
        while not clock.expired:
            status = highs.run(clock.remaining)
            if status is Status.INFEASIBLE:
                return IntegerAnswer(None, math.inf, True)
            if status not in (Status.OPTIMAL, Status.STOPPED):
                raise SolverError("HiGHS could not solve the MIP")
            if not highs.has_solution:
                break
            if (chosen := self._solution_or_cuts(highs)) is not None:
                cost = problem.evaluate(problem.edges.values_at(chosen))
                if math.isinf(cost):
                    raise SolverError("the MIP's solution fails the problem's plain checker")
                return IntegerAnswer(chosen, cost, status is Status.OPTIMAL)
        return IntegerAnswer(None, math.inf, False)

    def _load(self, domains: Mask, any_of: Mask | None, cutoff: float) -> Highs:
        model, program = self._model, self._program
        highs = model.load(domains, integer=True)
        if self._delicate:
            highs.set_options(presolve="off", mip_feasibility_tolerance=tolerances.MIP_FEASIBILITY)
        highs.add_rows(*model.rows_from(program, self._problem.program.n_rows))
        if any_of is not None:
            row = np.pad(any_of, (0, len(program.helper_lower))).astype(np.float64)
            rows = sparse.csr_array(row[np.newaxis])
            highs.add_rows(*model.rows(rows, np.ones(1), np.full(1, np.inf)))
        target = (min(cutoff, program.ceiling + 1) - model.offset) * model.scale
        if any_of is not None:
            # HiGHS prunes near its bound, so that is set clear of the cutoff.
            highs.set_options(objective_target=target, objective_bound=target + _clearance(target))
        return highs

    def _solution_or_cuts(self, highs: Highs) -> Ints | None:
        program = self._program
        point = self._model.point(highs.primal())
        point[: program.n_edges] = point[: program.n_edges].round()
        keys = list(program.separator.violated(point, True)) if program.separator else []
        if not keys:
            return np.flatnonzero(point[: program.n_edges])
        self._program = program.with_cuts(keys)
        highs.add_rows(*self._model.rows_from(self._program, program.n_rows))
        return None


def _clearance(target: float) -> float:
    return 1e-3 + 1e-6 * abs(target)
