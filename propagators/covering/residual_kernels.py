"""From the domains to the residual problem, and from its bounds back to the domains.

``entries`` says which entries may still serve their row; ``columns`` holds the domains of the
columns, value ``v`` of column ``j`` at ``2 * j + v``.
"""

import numpy as np

from acbylp.propagators.covering.records import Incidence, Places, Residual
from acbylp.support.arrays import Floats, Ints, Mask
from acbylp.support.kernels import kernel

_REACH = 2.0**24
"""How many times the widest cost a multiplier may rise by, so that no ascent can overflow."""


@kernel
def restrict(
    matrix: Incidence, entries: Mask, columns: Mask, warm: Floats
) -> tuple[Residual, Places, Floats, float]:
    """Return the residual problem of channelled domains, and the warm multipliers of its rows.

    Last comes a cost that the residual problem does not exceed, if it has a solution.
    """
    starts, column_of, costs, weights, room = matrix
    n, m = len(starts) - 1, len(weights)
    rows, free, place = np.empty(n, np.int64), np.empty(m, np.int64), np.empty(m, np.int64)
    floors, lower, upper, multipliers = np.zeros(n), np.zeros(n), np.zeros(n), np.zeros(n)
    own_weights, firsts = np.zeros(m), np.zeros(m + 2, np.uint64)
    n_rows, n_free, constant, spread, widest = 0, 0, 0.0, 0.0, 0.0
    for j in range(m):
        if not columns[2 * j]:
            constant, room = constant + weights[j], room - 1
        elif columns[2 * j + 1]:
            free[n_free], own_weights[n_free], place[j] = j, weights[j], n_free
            n_free, widest = n_free + 1, max(widest, weights[j])

    for i in range(n):
        least, served, dearest, lightest = np.inf, np.inf, -np.inf, np.inf
        for entry in range(starts[i], starts[i + 1]):
            if entries[entry]:
                least, dearest = min(least, costs[entry]), max(dearest, costs[entry])
                lightest = min(lightest, weights[column_of[entry]])
                if not columns[2 * column_of[entry]]:
                    served = min(served, costs[entry])
        floors[i] = least
        if served == least:
            constant += least
            continue
        rows[n_rows], lower[n_rows], upper[n_rows] = i, least, served
        spread += min(served, dearest + max(0.0, lightest))
        widest = max(widest, dearest - least)
        n_rows += 1
        for entry in range(starts[i], starts[i + 1]):
            if entries[entry] and costs[entry] < served:
                firsts[place[column_of[entry]] + 2] += np.uint64(1)

    for j in range(n_free):
        firsts[j + 2] += firsts[j + 1]
    row_of, own_costs = np.empty(len(costs), np.uint32), np.empty(len(costs))
    for row in range(n_rows):
        for entry in range(starts[rows[row]], starts[rows[row] + 1]):
            if entries[entry] and costs[entry] < upper[row]:
                cursor = place[column_of[entry]] + 1
                row_of[firsts[cursor]], own_costs[firsts[cursor]] = row, costs[entry]
                firsts[cursor] += np.uint64(1)
        upper[row] = min(upper[row], lower[row] + _REACH * widest)
        multipliers[row] = min(max(warm[rows[row]], lower[row]), upper[row])
    model = Residual(
        firsts[: n_free + 1],
        row_of,
        own_costs,
        own_weights[:n_free],
        lower[:n_rows],
        upper[:n_rows],
        constant,
        room,
    )
    places = Places(rows[:n_rows], free[:n_free], floors)
    return model, places, multipliers[:n_rows], constant + spread


@kernel
def bound_entries(
    matrix: Incidence,
    entries: Mask,
    places: Places,
    multipliers: Floats,
    bound: float,
    opening: Floats,
    of_columns: Floats,
    entry_bounds: Floats,
) -> None:
    """Bound each entry by opening its column and paying what its cost exceeds its multiplier by.

    ``bound`` and ``opening``, the bounds of the residual edges, are those of these multipliers.
    No entry gets less than opening its column has in ``of_columns``, the best bounds of all.
    """
    starts, column_of, costs = matrix.starts, matrix.column_of, matrix.costs
    paid, opened = places.floors.copy(), np.zeros(len(matrix.weights))
    for row in range(len(places.rows)):
        paid[places.rows[row]] = multipliers[row]
    for column in range(len(places.columns)):
        opened[places.columns[column]] = opening[2 * column + 1] - bound
    for i in range(len(paid)):
        for entry in range(starts[i], starts[i + 1]):
            j = column_of[entry]
            own = max(bound + opened[j] + max(0.0, costs[entry] - paid[i]), of_columns[2 * j + 1])
            entry_bounds[entry] = own if entries[entry] else np.inf


@kernel
def spread(columns: Mask, free: Ints, bound: float, bounds: Floats) -> Floats:
    """Return the bound of each edge of every column, given those of the free ones."""
    whole = np.zeros(len(columns))
    for edge in range(len(columns)):
        whole[edge] = bound if columns[edge] else np.inf
    for edge in range(len(bounds)):
        whole[2 * free[edge // 2] + edge % 2] = bounds[edge]
    return whole
