"""A starting tour: chained Lin-Kernighan search, restarted from several cities."""

import math

import numpy as np

from acbylp.formulations.tsp.inputs import MAX_COMPLETE, WeightedGraph
from acbylp.support import tolerances
from acbylp.support.arrays import Floats, Ints, Mask
from acbylp.support.clock import Clock

_NEIGHBOURS = 10
_RESTARTS = 4
_TINY = 10
_KICKS_PER_CITY = 8
_KICKS_PER_CALL = 100
_LONGEST_SEGMENT = 50


def short_tour(graph: WeightedGraph, fixed: Mask, time_limit: float) -> Mask | None:
    """Return which edges a short tour uses. In a sparse graph, they may fall short of a tour."""
    size, clock = len(graph.cities), Clock(time_limit)
    if size > MAX_COMPLETE or clock.expired:
        return None
    from acbylp.formulations.tsp.lin_kernighan import chained_search

    distances = _penalised(graph, fixed)
    neighbours = np.argsort(distances, axis=1, kind="stable")[
        :, : min(_NEIGHBOURS, size - 1)
    ].copy()
    tolerance = tolerances.cost_tolerance(float(distances.max()))
    rng, tours = np.random.default_rng(0), []
    tiny = size <= _TINY  # a search then ends sooner than the compiler is loaded
    for start in rng.permutation(size)[: 1 if tiny else _RESTARTS]:
        tour = _nearest_neighbour(distances, start)
        kicks = _random_kicks(rng, size)[: size if tiny else None]
        for batch in np.array_split(kicks, math.ceil(len(kicks) / _KICKS_PER_CALL)):
            chained_search(distances, neighbours, tour, batch, tolerance)
            if clock.expired:
                break
        tours.append(tour)
        if clock.expired:
            break
    place = np.argsort(min(tours, key=lambda tour: distances[tour, np.roll(tour, 1)].sum()))
    return np.isin(np.abs(place[graph.tails] - place[graph.heads]), (1, size - 1))


def _penalised(graph: WeightedGraph, fixed: Mask) -> Floats:
    """Complete the graph, so that no saving pays for a missing edge or a skipped fixed one."""
    size, weights = len(graph.cities), graph.weights - graph.weights.min()
    penalty = size * float(weights.max()) or 1.0
    distances = np.full((size, size), 2 * penalty)
    np.fill_diagonal(distances, 3 * penalty)
    distances[graph.tails, graph.heads] = weights - 2 * penalty * fixed
    distances[graph.heads, graph.tails] = distances[graph.tails, graph.heads]
    return distances


def _nearest_neighbour(distances: Floats, start: int) -> Ints:
    tour, visited = [start], np.zeros(len(distances))
    while len(tour) < len(distances):
        visited[tour[-1]] = np.inf
        tour.append(int((distances[tour[-1]] + visited).argmin()))
    return np.array(tour, dtype=np.int64)


def _random_kicks(rng: np.random.Generator, size: int) -> Ints:
    """Draw rows of a place in the tour and the lengths of the three segments after it."""
    longest = max(1, min(_LONGEST_SEGMENT, (size - 1) // 3))
    return rng.integers([0, 1, 1, 1], [size, *[longest + 1] * 3], (_KICKS_PER_CITY * size, 4))
