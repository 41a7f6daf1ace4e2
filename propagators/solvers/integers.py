"""Decimal numbers as whole ones, exactly or not at all."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from acbylp.support import tolerances
from acbylp.support.arrays import Floats
from acbylp.support.errors import Declined

_MOST_DECIMALS = 15
_LARGEST_SCALED = 2**40  # well past this, every float looks like a decimal


def decimal_scale(numbers: ArrayLike, what: str) -> int:
    """Return the least power of ten that makes every number whole, or raise Declined."""
    given = np.abs(np.asarray(numbers, dtype=np.float64))
    for decimals in range(_MOST_DECIMALS + 1):
        scaled = given * 10**decimals
        if decimals and scaled.max() > _LARGEST_SCALED:
            break
        if _nearly_whole(scaled):
            return int(10**decimals)
    raise Declined(f"the solver takes whole numbers, and the {what} have too many decimals")


def whole(number: float, scale: int) -> int:
    """Scale one of the numbers that ``decimal_scale`` was given."""
    return round(number * scale)


def at_most(limit: float, scale: int) -> int | None:
    """Return the largest whole number that is within the scaled limit; None for no limit."""
    if not math.isfinite(scaled := limit * scale):
        return None
    return round(scaled) if _nearly_whole(scaled) else math.floor(Fraction(limit) * scale)


def at_least(limit: float, scale: int) -> int | None:
    """The same for a lower limit."""
    mirrored = at_most(-limit, scale)
    return None if mirrored is None else -mirrored


def _nearly_whole(scaled: Floats | float) -> bool:
    noise = 4 * tolerances.UNIT_ROUNDOFF * np.minimum(np.abs(scaled), _LARGEST_SCALED)
    return bool((np.abs(np.round(scaled) - scaled) <= noise).all())
