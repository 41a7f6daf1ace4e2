"""The light cuts of a fractional tour, by the algorithm of Stoer and Wagner (1997)."""

import numpy as np

from acbylp.support.arrays import Floats, Ints, Mask
from acbylp.support.kernels import inner_kernel, kernel


@kernel
def light_cuts(size: int, tails: Ints, heads: Ints, shares: Floats, margin: float) -> Mask:
    """Return a line for each set of cities found that the shares leave less than twice.

    Every degree is two, so contracting the edges at 1 keeps such a set if there is one.
    """
    part, count = _merge(size, tails, heads, shares, margin)
    if count > 1:
        sides, found = np.zeros((count, count), dtype=np.bool_), count
        for k in range(count):
            sides[k, k] = True
    else:
        part, count = _merge(size, tails, heads, shares, 1 - margin)
        capacities = np.zeros((count, count))
        for edge in range(len(shares)):
            capacities[part[tails[edge]], part[heads[edge]]] += shares[edge]
            capacities[part[heads[edge]], part[tails[edge]]] += shares[edge]
        sides = np.zeros((count, count), dtype=np.bool_)
        found = _stoer_wagner(capacities, 2 - 2 * margin, sides)
    sets = np.zeros((found, size), dtype=np.bool_)
    for k in range(found):
        for city in range(size):
            sets[k, city] = sides[k, part[city]]
    return sets


@inner_kernel
def _merge(size: int, tails: Ints, heads: Ints, shares: Floats, above: float) -> tuple[Ints, int]:
    """Number the parts that the edges with a share ``above`` join, and count them."""
    part, count = np.arange(size), 0
    for edge in range(len(shares)):
        one, other = tails[edge], heads[edge]
        while shares[edge] > above and one != other:  # climb from both ends, and link the tops
            one, other = max(one, other), min(one, other)
            if part[one] == one:
                part[one] = other
            one = part[one]
    for city in range(size):  # each points to an earlier one, which is numbered by now
        if part[city] == city:
            part[city], count = count, count + 1
        else:
            part[city] = part[part[city]]
    return part, count


@inner_kernel
def _stoer_wagner(capacities: Floats, limit: float, sides: Mask) -> int:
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


@inner_kernel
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
