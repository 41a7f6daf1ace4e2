"""Costs as whole numbers of a small unit, in which counters add up exactly."""

import math

import numpy as np

from acbylp.formulations.max_csp import MaxCSP
from acbylp.support.arrays import Floats, Ints
from acbylp.support.limits import MAX_MAGNITUDE


class Units:
    """Converts costs. Fractions are rounded down, so that a lower bound stays one."""

    def __init__(self, problem: MaxCSP) -> None:
        self._problem = problem
        self.floors = [min(constraint.finite_costs()) for constraint in problem.constraints]
        """What is taken off each constraint's costs, so that none is negative."""
        self._offset = problem.offset + math.fsum(self.floors)
        spare_bits = math.frexp(MAX_MAGNITUDE)[1] - 1 - math.frexp(problem.magnitude)[1]
        self._scale = 1.0 if problem.integral else 2.0 ** min(max(spare_bits, 0), 1000)
        self.forbidden = math.floor(problem.magnitude * self._scale) + 2
        """More than all finite costs together."""
        self._most = self.forbidden - 1
        if problem.max_cost is not None:
            self._most = self.limit(problem.max_cost)

    def of(self, cost: float) -> int:
        """Return a cost of at least zero in units. None is past ``forbidden``."""
        return math.floor(min(cost * self._scale, self.forbidden))

    def limit(self, upper_bound: float) -> int:
        """Return the most units that a solution within the bound may count."""
        room = (float(self._problem.cutoff(upper_bound)) - self._offset) * self._scale
        return math.floor(max(-1.0, min(room, self._most)))

    def bound(self, units: int) -> float:
        """Return the lower bound on a solution that counts this many units."""
        return math.inf if units > self._most else self._offset + units / self._scale

    def bounds(self, units: Ints) -> Floats:
        """Return the same for an array."""
        return np.where(units > self._most, np.inf, self._offset + units / self._scale)

    def weights(self, units: Ints) -> Floats:
        """Return counters as costs; infinity where they count a hard constraint."""
        return np.where(units >= self.forbidden, np.inf, units / self._scale)
