"""What multipliers prove, in exact arithmetic. This is all the mathematics that ``verify`` trusts.

For a solution ``x`` and multipliers ``y``, each positive on a row's lower side and negative on its
upper side, ``cost(x) >= offset + y . sides + (costs - y A) . x``. The last term is at least the sum
of each variable's least reduced cost, plus the excess of any edge that ``x`` is known to use.

Each array is held as Python integers over one denominator, and nothing is rounded. The numbers of
the rows count as they are written (see ``model/rows.py``).
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from acbylp.model.program import LinearProgram
from acbylp.model.rows import any_computed, as_written
from acbylp.support import tolerances
from acbylp.support.arrays import Floats, Mask

Integers: TypeAlias = NDArray[Any]


class ExactProgram:
    """A program, and the inclusive bound that its solutions must meet.

    Parameters
    ----------
    tolerance
        The problem's. A cost must pass the bound by half its margin: in binary, 0.1 + 0.2 exceeds
        0.3, and that proves nothing. So too a row or a bound that was computed is widened a little.
    """

    def __init__(self, program: LinearProgram, upper_bound: float, tolerance: float) -> None:
        self._program = program
        entries = program.matrix.tocoo()
        self._rows, self._columns = entries.row, entries.col
        self._entries, self._entry_unit = _integers(entries.data, as_written)
        self._costs, self._cost_unit = _integers(program.costs)
        ends = zip(program.helper_lower.tolist(), program.helper_upper.tolist(), strict=True)
        self._helpers = [(_widened(low, -1), _widened(high, 1)) for low, high in ends]

        computed = _computed(program.row_lower) | _computed(program.row_upper)
        computed[entries.row[_computed(entries.data)]] = True
        self._widening = computed * program.row_reach * (tolerances.ROUNDING / 2)

        # No solution costs more than the ceiling, so it serves where there is no bound.
        dearest = np.maximum.reduceat(self._costs[: program.n_edges], program.starts[:-1])
        ceiling = (sum(dearest) - self._cheapest_helpers(-self._costs)) * self._cost_unit
        limit: Fraction = ceiling + Fraction(program.offset)
        limit = Fraction(upper_bound) if upper_bound < limit else limit
        margin = tolerances.margin(tolerance, float(limit)) / 2
        self._limit = limit + Fraction(margin) - Fraction(program.offset)

    def survivors(self, domains: Mask, multipliers: Floats, uses_costs: bool) -> Mask:
        """Return the edges that these multipliers leave possible. No domain may be empty.

        Without ``uses_costs``, every cost and the bound are zero: this is Farkas' lemma.
        """
        program = self._program
        sides = np.where(multipliers > 0, *self._sides)
        multipliers = np.where(np.isfinite(sides) & np.isfinite(multipliers), multipliers, 0.0)
        reduced, unit = self._reduced_costs(domains, multipliers, uses_costs)

        edges = np.flatnonzero(domains)
        least = np.minimum.reduceat(reduced[edges], np.searchsorted(edges, program.starts[:-1]))
        bound = (
            _dot(multipliers, np.where(multipliers == 0, 0.0, sides))
            - _dot(np.abs(multipliers), self._widening)
            + (sum(least) + self._cheapest_helpers(reduced)) * unit
        )
        room = math.floor(((self._limit if uses_costs else 0) - bound) / unit)
        left = domains.copy()
        left[edges] = reduced[edges] <= (least + room)[program.variable_of[edges]]
        return left

    @property
    def _sides(self) -> tuple[Floats, Floats]:
        return self._program.row_lower, self._program.row_upper

    def _reduced_costs(
        self, domains: Mask, multipliers: Floats, uses_costs: bool
    ) -> tuple[Integers, Fraction]:
        """Return ``costs - y A`` on the columns that are still there, and its unit."""
        weights, weight_unit = _integers(multipliers)
        product_unit = weight_unit * self._entry_unit
        unit = Fraction(1, math.lcm(product_unit.denominator, self._cost_unit.denominator))
        weights = weights * int(product_unit / unit)
        live = np.append(domains, np.ones(len(self._helpers), dtype=np.bool_))
        reduced = np.zeros(len(live), dtype=object)
        if uses_costs:
            reduced[live] = self._costs[live] * int(self._cost_unit / unit)
        used = np.flatnonzero(live[self._columns] & (multipliers != 0)[self._rows])
        np.subtract.at(
            reduced, self._columns[used], self._entries[used] * weights[self._rows[used]]
        )
        return reduced, unit

    def _cheapest_helpers(self, costs: Integers) -> Fraction:
        pairs = zip(costs[self._program.n_edges :], self._helpers, strict=True)
        return Fraction(sum(cost * (low if cost > 0 else high) for cost, (low, high) in pairs))


def _computed(values: Floats) -> Mask:
    distinct, position = np.unique(values, return_inverse=True)
    return np.array([any_computed([value]) for value in distinct.tolist()], np.bool_)[position]


def _widened(end: float, outwards: int) -> Fraction:
    room = abs(end) * tolerances.ROUNDING * any_computed([end])
    return as_written(end) + outwards * Fraction(room)


def _integers(
    values: Floats, read: Callable[[float], Fraction] = Fraction
) -> tuple[Integers, Fraction]:
    """Return integers and a unit whose products are exactly these finite numbers."""
    distinct, position = np.unique(values, return_inverse=True)
    ratios = [read(value).as_integer_ratio() for value in distinct.tolist()]
    common = math.lcm(*{denominator for _, denominator in ratios})
    scaled = np.array([top * (common // bottom) for top, bottom in ratios], dtype=object)
    return scaled[position], Fraction(1, common)


def _dot(multipliers: Floats, sides: Floats) -> Fraction:
    both = (multipliers != 0) & (sides != 0)
    first, first_unit = _integers(multipliers[both])
    second, second_unit = _integers(sides[both], as_written)
    return int(sum(first * second)) * first_unit * second_unit
