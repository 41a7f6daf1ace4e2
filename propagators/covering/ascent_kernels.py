"""Algorithms 1 and 2 of Berthiaume and Quimper (2024), on a residual problem.

Value ``v`` of column ``j`` is edge ``2 * j + v``. The array ``bounds`` holds the best bound seen
for each edge: a value is *flagged* once its bound is past the limit, and removed only afterwards.
"""

import numpy as np

from acbylp.propagators.covering.records import Goal, Residual, Schedule
from acbylp.support.arrays import Floats, Ints
from acbylp.support.kernels import inner_kernel, kernel


@inner_kernel
def reduced_costs(model: Residual, multipliers: Floats, q: Floats) -> None:
    """Equation (3)."""
    starts, row_of, costs, weights = model.starts, model.row_of, model.costs, model.weights
    for j in range(len(q)):
        total = weights[j]
        for entry in range(starts[j], starts[j + 1]):
            total += min(0.0, costs[entry] - multipliers[row_of[entry]])
        q[j] = total


@inner_kernel
def rank(q: Floats, room: int, ranked: Ints) -> int:
    """List the columns of negative reduced cost: if room is short, the best ``room + 1``."""
    count = 0
    if room >= len(q):
        for j in range(len(q)):
            ranked[count] = j
            count += q[j] < 0
        return count
    entry_price = 0.0
    for j in range(len(q)):
        if q[j] < entry_price:
            place = min(count, room)
            count = place + 1
            while place > 0 and q[ranked[place - 1]] > q[j]:
                ranked[place] = ranked[place - 1]
                place -= 1
            ranked[place] = j
            if count > room:
                entry_price = q[ranked[room]]
    return count


@inner_kernel
def relax(
    model: Residual, multipliers: Floats, rounding: float, q: Floats, ranked: Ints
) -> tuple[float, int, float, float]:
    """Solve the relaxed problem, equation (4), which opens the first of the ranked columns.

    Return the bound, the number ranked, the reduced cost of the column that would make way for
    another, and that of the column that would fill a gap. Each is zero if there is none.
    """
    reduced_costs(model, multipliers, q)
    room, lower = model.room, model.lower
    count = rank(q, room, ranked)
    bound = 0.0
    for i in range(len(multipliers)):
        bound += multipliers[i] - rounding * (multipliers[i] - lower[i])
    for place in range(min(count, room)):
        bound += q[ranked[place]]
    last = q[ranked[room - 1]] if 0 < room < len(q) and count >= room else 0.0
    following = q[ranked[room]] if count > room else 0.0
    return model.constant + bound, count, last, following


@inner_kernel
def flag(
    q: Floats, bound: float, last: float, following: float, limit: float, bounds: Floats
) -> tuple[int, bool]:
    """Equation (6). Return the number of flagged values, and whether a column has lost both."""
    flagged, emptied = 0, False
    for j in range(len(q)):
        closed = bounds[2 * j] = max(bounds[2 * j], bound + max(0.0, following - q[j]))
        opened = bounds[2 * j + 1] = max(bounds[2 * j + 1], bound + max(0.0, q[j] - last))
        flagged += int(closed > limit) + int(opened > limit)
        emptied |= min(closed, opened) > limit
    return flagged, emptied or bound > limit


@inner_kernel
def force(edge: int, room: int, count: int, ranked: Ints) -> int:
    """Make the relaxed solution take an edge, unless it is -1, and return how many columns open."""
    column, size = edge // 2, min(count, room)
    if edge < 0:
        return size
    for place in range(size):
        if ranked[place] == column:
            if edge % 2:
                return size
            ranked[place] = ranked[count - 1]
            return min(count - 1, room)
    if edge % 2:
        size = min(size + 1, room)
        ranked[size - 1] = column
    return size


@inner_kernel
def subgradient(
    model: Residual, multipliers: Floats, ranked: Ints, size: int, slope: Floats
) -> None:
    """For each row, one less the number of times that the relaxed solution serves it."""
    starts, row_of, costs = model.starts, model.row_of, model.costs
    for i in range(len(slope)):
        slope[i] = 1.0
    for place in range(size):
        j = ranked[place]
        for entry in range(starts[j], starts[j + 1]):
            slope[row_of[entry]] -= costs[entry] <= multipliers[row_of[entry]]


@inner_kernel
def deflect(
    model: Residual, multipliers: Floats, slope: Floats, momentum: float, direction: Floats
) -> float:
    """Mix the slope into the direction, less what points out of bounds; return its squared norm."""
    lower, upper, norm = model.lower, model.upper, 0.0
    for i in range(len(slope)):
        part = slope[i] + momentum * direction[i]
        room_below, room_above = multipliers[i] > lower[i], multipliers[i] < upper[i]
        part = min(max(part, -np.inf if room_below else 0.0), np.inf if room_above else 0.0)
        direction[i] = part
        norm += part * part
    return norm


@inner_kernel
def move(model: Residual, multipliers: Floats, direction: Floats, step: float) -> float:
    """Equation (5). Return the largest change of a multiplier."""
    lower, upper, change = model.lower, model.upper, 0.0
    for i in range(len(direction)):
        moved = min(max(multipliers[i] + step * direction[i], lower[i]), upper[i])
        change = max(change, abs(moved - multipliers[i]))
        multipliers[i] = moved
    return change


@inner_kernel
def copy(source: Floats, target: Floats) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def ascend(
    model: Residual,
    multipliers: Floats,
    edge: int,
    schedule: Schedule,
    goal: Goal,
    bounds: Floats,
    log: Floats,
) -> tuple[float, int, bool]:
    """Raise the bound of an edge, or with -1 the plain bound, flagging values at every iterate.

    The best iterate is left in ``multipliers``, and each one in a row of ``log`` if it has rows.
    Return the best plain bound, the number of iterates, and whether no solution is left.
    """
    n, m = len(multipliers), len(model.weights)
    current, slope, direction = multipliers.copy(), np.zeros(n), np.zeros(n)
    q, ranked = np.zeros(m), np.empty(m + 1, np.int64)
    best = best_plain = -np.inf
    k = 0
    while True:
        plain, count, last, following = relax(model, current, goal.rounding, q, ranked)
        flagged, failed = flag(q, plain, last, following, goal.limit, bounds)
        if len(log):
            log[k, 0], log[k, 1], log[k, 2], log[k, 3] = plain, flagged, last, following
            for i in range(n):
                log[k, 4 + i] = current[i]
        bound, best_plain = plain, max(best_plain, plain)
        if edge >= 0:
            bound += max(0.0, q[edge // 2] - last if edge % 2 else following - q[edge // 2])
        if bound > best:
            best = bound
            copy(current, multipliers)
        if failed or bound > goal.limit or k == len(schedule.factors):
            break
        subgradient(model, current, ranked, force(edge, model.room, count, ranked), slope)
        norm = deflect(model, current, slope, schedule.momentum, direction)
        if norm == 0:  # the momentum may have outweighed the slope; it is gone now
            norm = deflect(model, current, slope, schedule.momentum, direction)
        if norm == 0:
            break
        step, price = schedule.factors[k], goal.unit - last
        if schedule.newton:  # momentum can cancel a slope, whose own norm is at least one
            step *= max(0.0, goal.aim + schedule.overshoot * price - bound) / max(norm, 1.0)
        if move(model, current, direction, step) <= schedule.min_change * price:
            break
        k += 1
    return best_plain, k + 1, failed


@kernel
def candidates(
    model: Residual, multipliers: Floats, goal: Goal, threshold: float, most: int
) -> Ints:
    """Line 1 of Algorithm 2: the edges whose forced bound is near the limit, the nearest first."""
    m = len(model.weights)
    q, ranked = np.zeros(m), np.empty(m + 1, np.int64)
    bound, _, last, following = relax(model, multipliers, goal.rounding, q, ranked)
    edges, shortfalls, count = np.empty(m + 1, np.int64), np.zeros(m + 1), 0
    for j in range(m):
        closes = q[j] < 0 and q[j] <= last
        shortfall = goal.limit - bound - (following - q[j] if closes else q[j] - last)
        if 0 <= shortfall < threshold * (goal.unit - last):
            place = min(count, most)
            count = min(count + 1, most)
            while place > 0 and shortfalls[place - 1] > shortfall:
                edges[place], shortfalls[place] = edges[place - 1], shortfalls[place - 1]
                place -= 1
            edges[place], shortfalls[place] = 2 * j + 1 - closes, shortfall
    return edges[:count]


@kernel
def alter(
    model: Residual,
    multipliers: Floats,
    edges: Ints,
    schedule: Schedule,
    goal: Goal,
    bounds: Floats,
    log: Floats,
) -> tuple[float, int, bool]:
    """Algorithm 2: for each edge not yet flagged, a short ascent from a copy of the multipliers."""
    best, iterates = -np.inf, 0
    for edge in edges:
        if bounds[edge] <= goal.limit:
            local = multipliers.copy()
            bound, count, failed = ascend(model, local, edge, schedule, goal, bounds, log)
            best, iterates = max(best, bound), iterates + count
            if failed:
                return best, iterates, True
    return best, iterates, False
