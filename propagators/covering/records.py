"""The records that the kernels exchange.

Set cover, AtMostNValue and the p-median are all one problem here: open columns, each at its
weight, and serve every row from an open column at the cost of that entry. A cover has no entry
costs, and the p-median has no weights but a capacity. Relaxing "every row is served" gives

    h(multipliers) = sum of the multipliers + sum of q_j over the columns worth opening,
    q_j = weight_j + sum over the entries of column j of min(0, cost - multiplier of the row),

which without entry costs is equations (2) to (4) of Berthiaume and Quimper (2024).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acbylp.support.arrays import Floats, Ints


class Incidence(NamedTuple):
    """The whole problem, row by row."""

    starts: Ints
    column_of: Ints
    costs: Floats
    weights: Floats
    capacity: int
    """The most columns that may open."""


class Residual(NamedTuple):
    """The free columns, and the rows that one of them would serve better than any open column."""

    starts: NDArray[np.uint64]
    row_of: NDArray[np.uint32]
    costs: Floats
    weights: Floats
    lower: Floats
    """The cheapest entry of each row. No multiplier gains by being below it."""
    upper: Floats
    """The cheapest open entry of each row, above which no multiplier gains; always finite."""
    constant: float
    """The weights of the open columns, and the cost of the rows left out."""
    room: int
    """The most columns that may still open."""


class Places(NamedTuple):
    """Where the rows and columns of a residual problem are in the whole one."""

    rows: Ints
    columns: Ints
    floors: Floats
    """The cheapest entry of every row, left out or not."""


class Schedule(NamedTuple):
    """The steps of one ascent."""

    factors: Floats
    newton: bool
    overshoot: float
    """How far past its goal a Newton step aims, in prices of a column."""
    momentum: float
    min_change: float


class Plan(NamedTuple):
    """The settings of a propagator, as the kernels take them."""

    first: Schedule
    later: Schedule
    """For the calls that start from earlier multipliers."""
    warm: bool
    restore: bool
    local: Schedule
    """For Algorithm 2, which a threshold of zero turns off."""
    threshold: float
    alterations: int


STANDSTILL = Schedule(np.empty(0), False, 0.0, 0.0, 0.0)
NO_STEPS = Plan(STANDSTILL, STANDSTILL, False, False, STANDSTILL, 0.0, 0)
"""Each multiplier stays at its row's cheapest entry: the element and sum constraints."""


class Goal(NamedTuple):
    """The bounds that matter to an ascent."""

    limit: float
    """A greater bound is a removal."""
    aim: float
    """The limit, or less when no solution can cost that much."""
    unit: float
    """The weight of a typical column."""
    rounding: float
    """What to take off a bound for each unit of multiplier, to cover rounding errors."""


BOUND, FLAGGED, LAST, NEXT, MULTIPLIERS = range(5)
"""The fields of a row of the log; the multipliers fill the rest of it."""
