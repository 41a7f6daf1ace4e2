"""Costs for random instances, of the sorts that break propagators."""

import numpy as np

from acbylp.support.arrays import Floats


def random_costs(
    rng: np.random.Generator, shape: int | tuple[int, ...], negative: bool = True
) -> Floats:
    """Draw costs in one of several styles: many ties, zeros, negative, or in tenths."""
    low, high, divisor = [(0, 3, 1), (0, 10, 1), (1, 30, 1), (-5, 6, 1), (-30, 60, 10)][
        rng.integers(5)
    ]
    costs: Floats = rng.integers(low if negative else max(low, 0), high, shape) / divisor
    return costs
