"""The cutting-plane method of Kelley, Cheney and Goldstein, for a sum of concave functions."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from acbylp.lp.highs import Highs, Status
from acbylp.support.arrays import Floats


class Planes(NamedTuple):
    """The terms of the sum at some multipliers, each with a plane that touches it from above."""

    multipliers: Floats
    bound: float
    """The sum of ``values``, plus a constant."""
    values: Floats
    slopes: sparse.csr_array


def cutting_planes(
    evaluate: Callable[[Floats], Planes],
    start: Floats,
    balance: sparse.csr_array,
    radius: Floats,
    iterations: int,
    tolerance: float,
) -> Iterator[Planes]:
    """Yield every iterate: the highest point under the planes found so far.

    The first planes leave that point at infinity, so it is sought in a box. Once the best point
    of the box is known, the box moves there and doubles. The method ends when that gains nothing,
    which by concavity proves the multipliers optimal.

    Parameters
    ----------
    balance
        Rows whose value at ``start`` every iterate keeps.
    radius
        How far the first box reaches from ``start``, in each multiplier.
    """
    if iterations < 1:
        return
    best = centre = point = evaluate(start)
    yield point
    if math.isinf(point.bound) or not radius.any():
        return
    master, reach = _Master(point, balance, float(radius.max())), radius
    master.confine(start, reach)
    for _ in range(iterations - 1):
        master.add(point)
        while (answer := master.solve()) is not None and answer[1] <= best.bound + tolerance:
            if best.bound <= centre.bound + tolerance:
                return
            centre, reach = best, 2 * reach
            master.confine(centre.multipliers, reach)
        if answer is None:  # the iterates so far stay valid
            return
        yield (point := evaluate(answer[0]))
        best = point if point.bound > best.bound else best


class _Master:
    """The LP over the change of each multiplier and of each term, in multiples of ``unit``."""

    def __init__(self, origin: Planes, balance: sparse.csr_array, unit: float) -> None:
        self._origin, self._unit = origin, unit
        self._size, n_terms = len(origin.multipliers), len(origin.values)
        self._terms = sparse.eye_array(n_terms, format="csr")
        free, zeros = np.full(self._size + n_terms, np.inf), np.zeros(balance.shape[0])
        self._highs = Highs(
            np.append(np.zeros(self._size), -np.ones(n_terms)),
            (-free, free),
            sparse.hstack([balance, sparse.csr_array((len(zeros), n_terms))], format="csr"),
            (zeros, zeros),
        )

    def confine(self, centre: Floats, reach: Floats) -> None:
        middle = centre - self._origin.multipliers
        sides = (middle - reach) / self._unit, (middle + reach) / self._unit
        self._highs.set_bounds(np.arange(self._size), *sides)

    def add(self, point: Planes) -> None:
        origin = self._origin
        heights = point.values + point.slopes @ (origin.multipliers - point.multipliers)
        rows = sparse.hstack([-point.slopes, self._terms], format="csr")
        upper = (heights - origin.values) / self._unit
        self._highs.add_rows(rows, np.full(len(upper), -np.inf), upper)

    def solve(self) -> tuple[Floats, float] | None:
        """Return the highest point of the model and its height, or None if HiGHS fails."""
        if self._highs.run() is not Status.OPTIMAL:
            return None
        steps, gains = np.split(self._highs.primal() * self._unit, [self._size])
        return self._origin.multipliers + steps, self._origin.bound + float(gains.sum())
