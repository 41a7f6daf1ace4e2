"""Lin-Kernighan moves as chains of 2-opt moves, between random double bridges.

``tour`` lists the cities, and ``place`` gives the position of each in it.
"""

import numpy as np

from acbylp.support.arrays import Floats, Ints, Mask
from acbylp.support.kernels import inner_kernel, kernel

_DEEPEST = 12


def chained_search(
    distances: Floats, neighbours: Ints, tour: Ints, kicks: Ints, tolerance: float
) -> None:
    """Improve ``tour`` in place. Descend after each kick, and keep the result if no worse."""
    room = tour.copy(), tour.copy(), np.empty(len(tour), np.bool_)
    chain = np.empty(2 * _DEEPEST + 1, np.int64)
    _kick_and_descend(distances, neighbours, tour, kicks, tolerance, *room, chain)


@kernel
def _kick_and_descend(
    distances: Floats,
    neighbours: Ints,
    tour: Ints,
    kicks: Ints,
    tolerance: float,
    trial: Ints,
    place: Ints,
    awake: Mask,
    chain: Ints,
) -> None:
    size = len(tour)
    shortest = np.inf
    for turn in range(-1, len(kicks) if size > 3 else -1):
        for i in range(size):
            trial[i], place[tour[i]], awake[i] = tour[i], i, turn < 0
        if turn >= 0:
            _double_bridge(trial, place, kicks[turn], awake)
        city, idle = 0, 0
        while idle < size:
            city, idle = (city + 1 if city + 1 < size else 0), idle + 1
            if awake[city]:
                awake[city] = False
                moved = _improve(distances, neighbours, trial, place, city, chain, tolerance)
                for i in range(moved):
                    awake[chain[i]], awake[city], idle = True, True, 0
        length = 0.0
        for i in range(size):
            length += distances[trial[i - 1], trial[i]]
        if length <= shortest:
            shortest = length
            for i in range(size):
                tour[i] = trial[i]


@inner_kernel
def _double_bridge(tour: Ints, place: Ints, kick: Ints, awake: Mask) -> None:
    """Turn the segments A B C that follow a place into C B A, and wake the cities at the joints."""
    start, total = kick[0], kick[1] + kick[2] + kick[3]
    _reverse(tour, place, start, total)
    for segment in range(3, -1, -1):
        awake[tour[start - 1]] = awake[tour[start]] = True
        if segment:
            _reverse(tour, place, start, kick[segment])
            start = (start + kick[segment]) % len(tour)


@inner_kernel
def _improve(
    distances: Floats,
    neighbours: Ints,
    tour: Ints,
    place: Ints,
    base: int,
    chain: Ints,
    tolerance: float,
) -> int:
    """Apply a chain of moves at ``base`` that shortens the tour; count the cities that it lists.

    Each move opens the tour between ``base`` and ``loose``, joins ``loose`` to a near city, and
    frees that city's neighbour. The first move tries every near city, and the others the best.
    """
    size, width = len(tour), neighbours.shape[1]
    for attempt in range(2 * width):
        loose = chain[0] = tour[place[base] - 1 if attempt < width else place[base] + 1 - size]
        gain, depth = distances[base, loose], 0
        while depth < _DEEPEST:
            back = -1 if tour[place[loose] - 1] == base else 1 - size
            best, joined, freed = -np.inf, base, base
            for rank in range(
                0 if depth else attempt % width, width if depth else attempt % width + 1
            ):
                near = neighbours[loose, rank]
                if gain - distances[loose, near] <= tolerance:
                    break
                beside = tour[place[near] + back]
                allowed = near != base and beside != loose
                for i in range(depth):  # an edge that the chain has added stays
                    if chain[2 * i] + chain[2 * i + 1] == near + beside:
                        allowed &= near != chain[2 * i] and beside != chain[2 * i]
                if allowed and distances[near, beside] - distances[loose, near] > best:
                    best = distances[near, beside] - distances[loose, near]
                    joined, freed = near, beside
            if joined == base:
                break
            _flip(tour, place, base, loose, freed)
            gain, loose, depth = gain + best, freed, depth + 1
            chain[2 * depth - 1], chain[2 * depth] = joined, freed
            if gain - distances[loose, base] > tolerance:
                return 2 * depth + 1
        for i in range(depth, 0, -1):
            _flip(tour, place, base, chain[2 * i], chain[2 * i - 2])
    return 0


@inner_kernel
def _flip(tour: Ints, place: Ints, base: int, first: int, last: int) -> None:
    """Reverse the path that leads away from ``base``, or the rest of the tour if it is shorter."""
    size, start, end = len(tour), place[first], place[last]
    if tour[start - 1] != base:
        start, end = end, start
    length = end - start + 1 + (size if end < start else 0)
    if 2 * length > size:
        start, length = (end + 1 if end + 1 < size else 0), size - length
    _reverse(tour, place, start, length)


@inner_kernel
def _reverse(tour: Ints, place: Ints, start: int, length: int) -> None:
    size = len(tour)
    for step in range(length // 2):
        i, j = start + step, start + length - 1 - step
        i, j = (i if i < size else i - size), (j if j < size else j - size)
        tour[i], tour[j] = tour[j], tour[i]
        place[tour[i]], place[tour[j]] = i, j
