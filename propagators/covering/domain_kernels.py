"""What follows from the domains without any multipliers.

``entries`` says which entries may still serve their row; ``columns`` holds the domains of the
columns, value ``v`` of column ``j`` at ``2 * j + v``.
"""

import numpy as np

from acbylp.propagators.covering.records import Incidence
from acbylp.support.arrays import Ints, Mask
from acbylp.support.kernels import inner_kernel, kernel


@inner_kernel
def channel_rows(matrix: Incidence, entries: Mask, columns: Mask) -> bool:
    """Drop the entries of closed columns, and open a row's last column. False if a row has none."""
    starts, column_of = matrix.starts, matrix.column_of
    for i in range(len(starts) - 1):
        count, total = 0, 0
        for entry in range(starts[i], starts[i + 1]):
            live = entries[entry] & columns[2 * column_of[entry] + 1]
            entries[entry] = live
            count, total = count + live, total + live * column_of[entry]
        if count == 0:
            return False
        if count == 1:
            columns[2 * total] = False
    return True


@inner_kernel
def channel_unused(matrix: Incidence, entries: Mask, columns: Mask) -> bool:
    """Equation (13): close a column without entries, and use an open column's last entry.

    Say whether an entry went.
    """
    starts, column_of, m = matrix.starts, matrix.column_of, len(matrix.weights)
    uses, changed = np.zeros(m), False
    for entry in range(len(entries)):
        uses[column_of[entry]] += entries[entry]
    for j in range(m):
        columns[2 * j + 1] &= uses[j] > 0
    for i in range(len(starts) - 1):
        for entry in range(starts[i], starts[i + 1]):
            if uses[column_of[entry]] == 1 and entries[entry] and not columns[2 * column_of[entry]]:
                for other in range(starts[i], starts[i + 1]):
                    changed |= entries[other] and other != entry
                    entries[other] = other == entry
    return changed


@kernel
def channel(matrix: Incidence, entries: Mask, columns: Mask, must_use: bool) -> bool:
    """Make the entries, the columns and the capacity agree. Return False if they cannot."""
    m = len(matrix.weights)
    while channel_rows(matrix, entries, columns):
        changed = must_use and channel_unused(matrix, entries, columns)
        opened = 0
        for j in range(m):
            if not (columns[2 * j] | columns[2 * j + 1]):
                return False
            opened += not columns[2 * j]
        if opened > matrix.capacity:
            return False
        if opened == matrix.capacity:
            for j in range(m):
                changed |= columns[2 * j] and columns[2 * j + 1]
                columns[2 * j + 1] = not columns[2 * j]
        if not changed:
            return True
    return False


@kernel
def serve(matrix: Incidence, entries: Mask, columns: Mask, chosen: Ints) -> bool:
    """Choose each row's cheapest open entry, an unused column on a tie. False if a row has none."""
    starts, column_of, costs = matrix.starts, matrix.column_of, matrix.costs
    uses = np.zeros(len(matrix.weights))
    for i in range(len(starts) - 1):
        best = -1
        for entry in range(starts[i], starts[i + 1]):
            if not entries[entry] or columns[2 * column_of[entry]]:
                continue
            fresher = uses[column_of[entry]] < uses[column_of[best]]
            if best < 0 or costs[entry] < costs[best] or (costs[entry] == costs[best] and fresher):
                best = entry
        if best < 0:
            return False
        chosen[i] = best
        uses[column_of[best]] += 1
    return True
