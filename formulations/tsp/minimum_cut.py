"""The minimum cut algorithm of Stoer and Wagner (1997)."""

import numpy as np

from acbylp.support.arrays import Floats, Ints, Mask
from acbylp.support.kernels import kernel


@kernel
def stoer_wagner(capacities: Floats, limit: float, sides: Mask) -> int:
    """Write to ``sides`` each cut of a phase that is below ``limit``, and count them.

    A minimum cut is among the cuts of the phases. ``capacities`` is overwritten.
    """
    size, found = len(capacities), 0
    group, order = np.arange(size), np.arange(size)
    for remaining in range(size, 1, -1):
        capacity = _order_by_adjacency(capacities, order[:remaining])
        kept, merged = order[remaining - 2], order[remaining - 1]
        for vertex in range(size):
            sides[found, vertex] = group[vertex] == merged
            if group[vertex] == merged:
                group[vertex] = kept
            capacities[kept, vertex] += capacities[merged, vertex]
            capacities[vertex, kept] = capacities[kept, vertex]
        found += capacity < limit
    return found


@kernel
def _order_by_adjacency(capacities: Floats, order: Ints) -> float:
    """Sort so that each vertex is the most attached to those before; return the last's weight."""
    attachment = np.zeros(len(capacities))
    for done in range(1, len(order)):
        best = done
        for place in range(done, len(order)):
            attachment[order[place]] += capacities[order[done - 1], order[place]]
            if attachment[order[place]] > attachment[order[best]]:
                best = place
        order[done], order[best] = order[best], order[done]
    return float(attachment[order[-1]])
