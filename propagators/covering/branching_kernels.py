"""The choices of the branching rules, on the masks of the entries and of the columns."""

import numpy as np

from acbylp.propagators.covering.records import Incidence
from acbylp.support.arrays import Floats, Mask
from acbylp.support.kernels import kernel


@kernel
def dominate(matrix: Incidence, entries: Mask, columns: Mask) -> bool:
    """Rule (18): drop what is no better for a client than an open facility. Say if any went."""
    starts, column_of, costs, changed = matrix.starts, matrix.column_of, matrix.costs, False
    for i in range(len(starts) - 1):
        best, least = -1, np.inf
        for entry in range(starts[i], starts[i + 1]):
            if entries[entry] & (not columns[2 * column_of[entry]]) and costs[entry] < least:
                best, least = entry, costs[entry]
        if best >= 0:
            for entry in range(starts[i], starts[i + 1]):
                worse = (costs[entry] > least) | ((costs[entry] == least) & (entry > best))
                changed |= entries[entry] & worse
                entries[entry] &= not worse
    return changed


@kernel
def cheapest_on_average(matrix: Incidence, entries: Mask, columns: Mask) -> int:
    """Return the free column of least mean cost among those of the rows with fewest entries."""
    starts, column_of, m = matrix.starts, matrix.column_of, len(matrix.weights)
    totals, uses, tightest = np.zeros(m), np.zeros(m), np.zeros(m)
    for j in range(m):
        tightest[j] = np.inf
    for i in range(len(starts) - 1):
        size = 0
        for entry in range(starts[i], starts[i + 1]):
            size += entries[entry]
        for entry in range(starts[i], starts[i + 1]):
            if entries[entry]:
                j = column_of[entry]
                totals[j] += matrix.costs[entry]
                uses[j] += 1
                tightest[j] = min(tightest[j], size)
    best, best_size, best_mean = -1, np.inf, np.inf
    for j in range(m):
        if columns[2 * j] and columns[2 * j + 1]:
            mean = totals[j] / max(1.0, uses[j])
            if tightest[j] < best_size or (tightest[j] == best_size and mean < best_mean):
                best, best_size, best_mean = j, tightest[j], mean
    return best


@kernel
def most_wanted(
    matrix: Incidence, entries: Mask, columns: Mask, bounds: Floats, weighted: bool
) -> int:
    """Return the free column in most demand; on a tie, the one that is dearest to close.

    An unserved row with ``k`` entries adds ``1 / k^2`` to the demand for each. Where weights
    differ, only a column's tightest row counts, which leaves more of the choice to the bounds.
    """
    starts, column_of, demand = matrix.starts, matrix.column_of, np.zeros(len(matrix.weights))
    for i in range(len(starts) - 1):
        size, served = 0, False
        for entry in range(starts[i], starts[i + 1]):
            size += entries[entry]
            served |= entries[entry] & (not columns[2 * column_of[entry]])
        if not served:
            for entry in range(starts[i], starts[i + 1]):
                j, share = column_of[entry], entries[entry] / max(1, size * size)
                demand[j] = max(demand[j], share) if weighted else demand[j] + share
    best, most, dearest = -1, -1.0, 0.0
    for j in range(len(demand)):
        if columns[2 * j] and columns[2 * j + 1]:
            price = bounds[2 * j] - bounds[2 * j + 1]
            if demand[j] > most or (demand[j] == most and price > dearest):
                best, most, dearest = j, demand[j], price
    return best
