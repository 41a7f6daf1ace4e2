"""Projected subgradient ascent on a concave Lagrangian bound."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from acbylp.propagators.multipliers.steps import StepRule
from acbylp.support.arrays import Floats

_LONGEST_STEP = 1e60
"""An ascent that wants a longer step has diverged, and would soon overflow."""


class Evaluation(NamedTuple):
    """The relaxed problem, solved at some multipliers."""

    multipliers: Floats
    bound: float
    subgradient: Floats
    edge_bounds: Floats | None = None


def ascend(
    evaluate: Callable[[Floats], Evaluation],
    start: Floats,
    rule: StepRule,
    iterations: int,
    target: Callable[[float], float],
    limits: tuple[Floats | float, Floats | float] = (-math.inf, math.inf),
) -> Iterator[Evaluation]:
    """Yield every iterate, since suboptimal multipliers may filter what optimal ones miss.

    Parameters
    ----------
    target
        Given the best bound so far, the value that a Newton step aims at.
    limits
        The least and the greatest value of each multiplier.
    """
    multipliers, best = start, -math.inf
    for factor in rule.factors(iterations).tolist():
        point = evaluate(multipliers)
        yield point
        best, slope = max(best, point.bound), point.subgradient
        blocked = np.where(slope < 0, multipliers <= limits[0], multipliers >= limits[1])
        slope = np.where(blocked, 0.0, slope)
        if (norm := float(slope @ slope)) == 0 or math.isinf(point.bound):
            return
        step = factor * (target(best) - point.bound) / norm if rule.newton else factor
        if not abs(step) < _LONGEST_STEP:
            return
        multipliers = np.clip(multipliers + step * slope, *limits)
