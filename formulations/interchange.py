"""A first solution of the p-median: greedy opening, then the best swaps (Teitz and Bart, 1968)."""

import numpy as np

from acbylp.support.arrays import Floats, Ints
from acbylp.support.clock import Clock
from acbylp.support.tolerances import ROUNDING


def interchange(costs: Floats, p: int, tolerance: float, clock: Clock) -> Ints:
    """Return at most ``p`` columns whose cheapest entries in each row have a small sum."""
    opened: list[int] = []
    nearest = np.full((len(costs), 1), np.inf)
    while len(opened) < min(p, costs.shape[1]) and not (opened and clock.expired):
        opened.append(int(np.minimum(costs, nearest).sum(axis=0).argmin()))
        nearest = np.minimum(nearest, costs[:, opened[-1:]])
    columns = np.unique(opened)
    while len(columns) > 1 and not clock.expired:
        changes = _swaps(costs, columns)
        if changes.min() > -(tolerance + ROUNDING * len(costs) * np.abs(costs).max()):
            break
        leaving, entering = np.unravel_index(changes.argmin(), changes.shape)
        columns[leaving] = entering
    return columns


def _swaps(costs: Floats, columns: Ints) -> Floats:
    """Return the change in cost when each open column makes way for each other column."""
    first, second = np.partition(costs[:, columns], 1, axis=1).T[:2, :, np.newaxis]
    staying = np.minimum(costs, first)
    changes = np.tile((staying - first).sum(axis=0), (len(columns), 1))
    np.add.at(changes, costs[:, columns].argmin(axis=1), np.minimum(costs, second) - staying)
    return changes
