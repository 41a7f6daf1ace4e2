"""Some rows of a problem's LP, moved into its costs."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from scipy import sparse

from acbylp.model.program import LinearProgram
from acbylp.support import tolerances
from acbylp.support.arrays import Floats, Ints, Mask
from acbylp.support.errors import InputError


class SideRows:
    """The rows of the named groups, or all. A multiplier is positive on a row's lower side.

    Each row is scaled by a power of two to a length near one, so that one step size suits them all.
    """

    def __init__(self, program: LinearProgram, groups: Collection[str] | None) -> None:
        known = [group for group, _ in program.row_groups]
        if isinstance(groups, str) or not set(groups or ()) <= set(known):
            raise InputError(f"side_rows must list some of the groups {known}, not {groups!r}")
        names = program.row_names
        rows = np.flatnonzero([groups is None or group in groups for group, _ in names])
        self.names = [names[row] for row in rows]
        matrix = program.matrix[rows]
        lengths = np.sqrt(matrix.multiply(matrix).sum(axis=1))
        self._scale: Floats = 2.0 ** -np.log2(np.where(lengths > 0, lengths, 1.0)).round()
        self._program, self._n_edges = program, program.n_edges
        self._matrix = sparse.csr_array(sparse.diags_array(self._scale) @ matrix)
        self._lower = self._scale * program.row_lower[rows]
        self._upper = self._scale * program.row_upper[rows]
        self.relaxed = replace(
            program, matrix=self._matrix, row_lower=self._lower, row_upper=self._upper
        )
        """The program of the scaled side rows alone, for ``lp.duals.priced``."""
        self._noise = tolerances.ROUNDING * self._scale * program.row_reach[rows]
        self.limits = (
            np.where(np.isfinite(self._upper), -np.inf, 0.0),
            np.where(np.isfinite(self._lower), np.inf, 0.0),
        )

    def scaled(self, multipliers: Floats) -> Floats:
        """Undo ``unscaled``."""
        return multipliers / self._scale

    def unscaled(self, multipliers: Floats) -> Floats:
        """Return the multipliers of the rows as the problem states them."""
        return multipliers * self._scale

    def ceiling(self, domains: Mask) -> float:
        """Return a cost that no solution in the domains exceeds."""
        program = self._program
        costs, starts = program.costs[: self._n_edges], program.starts[:-1]
        dearest = np.maximum.reduceat(np.where(domains, costs, -np.inf), starts)
        return program.ceiling - float((np.maximum.reduceat(costs, starts) - dearest).sum())

    def subgradient(
        self, multipliers: Floats, chosen: Ints, helpers: Floats
    ) -> tuple[Floats, bool]:
        """Return the slope at a solution of the subproblem, and whether it meets every row."""
        point = np.zeros(len(self._program.costs))
        point[chosen], point[self._n_edges :] = 1.0, helpers
        totals = self._matrix @ point
        nearest = np.minimum(np.maximum(totals, self._lower), self._upper)
        sides = np.where(
            multipliers > 0, self._lower, np.where(multipliers < 0, self._upper, nearest)
        )
        slope = np.where(np.abs(sides - totals) > self._noise, sides - totals, 0.0)
        return slope, bool((np.abs(nearest - totals) <= self._noise).all())

    def cost(self, chosen: Ints, helpers: Floats) -> float:
        """Return the true cost of a solution of the subproblem."""
        costs = self._program.costs
        return self._program.offset + float(costs[chosen].sum() + costs[self._n_edges :] @ helpers)
