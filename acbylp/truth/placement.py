"""Where complete assignments stand in a problem's LP: outside it, inside at some cost, or unclear.

Each assignment is a row of edges, one per variable.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from acbylp.lp.relaxation import Relaxation
from acbylp.model.problem import Problem
from acbylp.model.program import CutKey, LinearProgram
from acbylp.support import tolerances
from acbylp.support.arrays import Floats, Ints, Mask
from acbylp.support.errors import SolverError
from acbylp.support.tables import in_full

_EXACT_UNIT = 2.0**-10  # sums of its multiples suffer no rounding
_MOST_CUTS = 2000


class Standing(NamedTuple):
    """What the rows without helper columns say of some assignments."""

    broken: Ints
    """For each assignment, a row that it clearly violates, or -1."""
    inside: Mask
    """Whether it meets all those rows, so clearly that no rounding can matter."""


class Completion(NamedTuple):
    """The cost of one assignment in the LP, with the best values of the helper columns."""

    least: float
    """Proved. It is infinite when the helpers have no values."""
    attained: float
    """That of a point that meets every row; infinite when none is known."""


class Placement:
    """Places assignments in the LP. It keeps each lazy row that any of them brings to light."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.program = problem, problem.program
        self.has_helpers = len(self.program.helper_lower) > 0
        self._keys: dict[CutKey, None] = {}

    def separate(self, point: Floats, integral: bool) -> bool:
        """Take in the lazy rows that the separator names, and say whether the point breaks one."""
        if (separator := self.program.separator) is None:
            return False
        keys = list(separator.violated(point, integral))
        if len(self._keys) < _MOST_CUTS:
            self._keys.update(dict.fromkeys(keys))
        activities = [(c, c.coefficients @ point[c.columns]) for c in map(separator.cut, keys)]
        return any(not cut.lower <= activity <= cut.upper for cut, activity in activities)

    def rows(self) -> LinearProgram:
        """Return the LP with all the lazy rows so far."""
        self.program = self.program.with_cuts([*self._keys][len(self.program.cuts) :])
        return self.program

    def point(self, chosen: Ints) -> Floats:
        point = np.zeros(len(self.program.costs))
        point[chosen] = 1.0
        return point

    def standing(self, assignments: Ints) -> Standing:
        program, (count, width) = self.rows(), assignments.shape
        entries = np.ones(count * width), assignments.ravel(), np.arange(count + 1) * width
        points = sparse.csr_array(entries, shape=(count, len(program.costs)))
        plain = ~_has_entry(program.matrix[:, program.n_edges :])
        activity = (points @ program.transposed).toarray()
        excess = np.maximum(program.row_lower - activity, activity - program.row_upper)
        noise = _noise(program, (points @ abs(program.transposed)).toarray()) * _inexact(program)
        violated = np.column_stack([np.zeros(count, np.bool_), (excess > noise) & plain])
        return Standing(violated.argmax(axis=1) - 1, ((excess <= -noise) | ~plain).all(axis=1))

    def describe_row(self, chosen: Ints, row: int) -> str:
        program = self.program
        activity = float((program.matrix @ self.point(chosen))[row])
        lower, upper = program.row_lower[row], program.row_upper[row]
        side = f"at least {in_full(lower)}" if activity < lower else f"at most {in_full(upper)}"
        group, label = program.row_names[row]
        return f"the row {group} {label!r} is {in_full(activity)} there, and must be {side}"

    def completion(self, chosen: Ints) -> Completion:
        """Price an assignment that breaks no row without helpers."""
        program = self.program
        if not self.has_helpers:
            cost = program.offset + math.fsum(program.costs[chosen].tolist())
            return Completion(cost, cost)
        try:
            self._relaxation.restrict(self.point(chosen)[: program.n_edges] > 0)
            solve = self._relaxation.solve_or_refuse()
        except SolverError:
            return Completion(-math.inf, math.inf)
        if solve.point is None:
            return Completion(solve.dual.bound, math.inf)
        point = self.point(chosen)
        helpers = solve.point[program.n_edges :]
        point[program.n_edges :] = np.clip(helpers, program.helper_lower, program.helper_upper)
        activity = program.matrix @ point
        excess = np.maximum(program.row_lower - activity, activity - program.row_upper)
        met = (excess <= tolerances.ROUNDING * (abs(program.matrix) @ np.abs(point))).all()
        feasible = met and not self.separate(point, True)
        cost = program.offset + float(program.costs @ point)
        return Completion(solve.dual.bound, cost if feasible else math.inf)

    @cached_property
    def rounding_may_decide(self) -> bool:
        """Whether a row with helpers has decimals, so that the checker may round another way."""
        helped = _has_entry(self.program.matrix[:, self.program.n_edges :])
        bounds = np.append(self.program.helper_lower, self.program.helper_upper)
        return bool((_inexact(self.program) & helped).any() or _has_decimals(bounds).any())

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self.problem.program, self.problem.tolerance)


def _has_entry(matrix: sparse.csr_array) -> Mask:
    return np.diff(matrix.indptr) > 0


def _has_decimals(numbers: Floats) -> Mask:
    return np.not_equal(numbers / _EXACT_UNIT, np.round(numbers / _EXACT_UNIT))


def _inexact(program: LinearProgram) -> Mask:
    """Say which rows hold a number whose sums may be rounded."""
    matrix = program.matrix
    rows = np.repeat(np.arange(program.n_rows), np.diff(matrix.indptr))
    inexact = _has_decimals(program.row_lower) | _has_decimals(program.row_upper)
    inexact[rows[_has_decimals(matrix.data)]] = True
    return inexact | (program.row_reach > _EXACT_UNIT / tolerances.UNIT_ROUNDOFF)


def _noise(program: LinearProgram, terms: Floats) -> Floats:
    """Return the margin within which a plain checker may well take a row to be met, or not."""
    sides = np.abs([program.row_lower, program.row_upper])
    sizes: Floats = terms + np.where(np.isfinite(sides), sides, 0).max(axis=0)
    return tolerances.INFEASIBILITY * sizes
