"""What a row of numbers means, and whether whole numbers meet it.

A number counts as the decimal that it prints as, so ``0.1 + 0.2 <= 0.3`` holds exactly. A row
with a *computed* number, one of more than twelve digits such as ``1 / 3``, may be missed by as
much as rounding explains.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache

import numpy as np
from scipy import sparse

from acbylp.support import tolerances
from acbylp.support.arrays import Floats, Mask


@lru_cache(maxsize=2**16)
def as_written(number: float) -> Fraction:
    """Return the decimal that a finite float prints as."""
    return Fraction(int(number)) if number.is_integer() else Fraction(repr(number))


def any_computed(numbers: Iterable[float]) -> bool:
    """Say whether one of these has more digits than a person would write."""
    digits = tolerances.WRITTEN_DIGITS
    return any(not x.is_integer() and float(f"{x:.{digits}g}") != x for x in numbers)


def any_wild(entries: Floats) -> bool:
    """Say whether an entry is so large or so small that a solver's tolerance can hide it."""
    sizes, most = np.abs(entries), tolerances.WILD_ENTRY
    return bool(sizes.max(initial=1) > most or sizes.min(where=sizes > 0, initial=1) < 1 / most)


def decimal_rows(matrix: sparse.csr_array, lower: Floats, upper: Floats) -> Mask:
    """Return which rows have an entry or a side that is not a whole number."""
    decimal: Mask = (lower != lower.round()) | (upper != upper.round())
    entries = np.flatnonzero(matrix.data != matrix.data.round())
    decimal[np.searchsorted(matrix.indptr, entries, side="right") - 1] = True
    return decimal


class Rows:
    """The rows ``lower <= matrix x <= upper`` of a plain checker."""

    def __init__(self, matrix: sparse.csr_array, lower: Floats, upper: Floats) -> None:
        self._matrix, self._sizes, self._lower, self._upper = matrix, abs(matrix), lower, upper
        self._decimal = decimal_rows(matrix, lower, upper)
        self._error = tolerances.ROUNDING + tolerances.UNIT_ROUNDOFF * np.diff(matrix.indptr)

    def met_by(self, point: Floats) -> bool:
        """Say whether these whole numbers meet every row. Close calls are made exactly."""
        total, size = self._matrix @ point, self._sizes @ np.abs(point)
        excess = np.maximum(self._lower - total, total - self._upper)
        noise = np.where(self._decimal | (size * tolerances.UNIT_ROUNDOFF >= 1), size, 0.0)
        noise *= self._error
        if (excess > noise).any():
            return False
        close = np.flatnonzero((excess > -noise) & (noise > 0)).tolist()
        return all(self._exactly_met(row, point, float(size[row])) for row in close)

    def _exactly_met(self, row: int, point: Floats, size: float) -> bool:
        own = slice(*self._matrix.indptr[row : row + 2])
        entries, values = self._matrix.data[own].tolist(), point[self._matrix.indices[own]].tolist()
        total = sum(as_written(a) * int(x) for a, x in zip(entries, values, strict=True) if x)
        lower, upper = float(self._lower[row]), float(self._upper[row])
        computed = any_computed([lower, upper, *entries])
        room = Fraction(tolerances.ROUNDING * size if computed else 0)
        above = math.isinf(lower) or as_written(lower) - room <= total
        return above and (math.isinf(upper) or total <= as_written(upper) + room)
