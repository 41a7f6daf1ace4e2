"""Deflected subgradient ascent: each step follows a running average of the subgradients."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from acbylp.propagators.multipliers.subgradient import Evaluation
from acbylp.support.arrays import Floats

_MEMORY = 0.9


def deflected_ascent(
    evaluate: Callable[[Floats], Evaluation], start: Floats, steps: Floats
) -> Iterator[Evaluation]:
    """Yield one iterate per step size.

    Near a ridge, successive subgradients point across it in opposite directions. Their average
    points along it, so the ascent neither zigzags nor needs a target value.
    """
    multipliers, direction = start, np.zeros(len(start))
    for step in steps:
        point = evaluate(multipliers)
        yield point
        if math.isinf(point.bound) or not point.subgradient.any():
            return
        direction *= _MEMORY
        direction += point.subgradient
        multipliers = multipliers + (1 - _MEMORY) * step * direction
