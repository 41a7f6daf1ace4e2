"""The SIMPLE algorithm (Algorithm 1 of Boudreault and Quimper).

It lowers the multipliers at the ends of an edge of the 1-tree, and raises those of another edge,
as far as the 1-tree stays minimal and the edge keeps its partner. Lemma 1 gives the new bound.
"""

import numpy as np

from acbylp.propagators.circuit.records import Exchanges, Forest, Graph, Lists, OneTree, Unsigned
from acbylp.support.arrays import Floats, Ints
from acbylp.support.kernels import kernel


def simple(
    graph: Graph,
    tree: OneTree,
    forest: Forest,
    exchanges: Exchanges,
    incident: Lists,
    complete: bool,
    cutoff: float,
    bounds: Floats,
) -> Floats:
    """Raise the ``bounds`` within the cutoff. Return the shifts of each edge's two multipliers."""
    shifts, ends = np.zeros((len(bounds), 2)), (graph.tails, graph.heads)
    arrays = *ends, tree, forest.nodes, forest.last, exchanges.partners, exchanges.costs, incident
    _simple(*arrays, complete, cutoff, bounds, shifts)
    return shifts


@kernel
def _simple(
    tails: Unsigned,
    heads: Unsigned,
    tree: OneTree,
    nodes: Ints,
    last: Ints,
    partners: Ints,
    costs: Floats,
    incident: Lists,
    complete: bool,
    cutoff: float,
    bounds: Floats,
    shifts: Floats,
) -> None:
    """The loop over ``other`` is MaxDecrease for an edge of the 1-tree, else MaxIncrease."""
    penalised, chosen, excess = tree
    for edge in range(len(bounds)):
        partner, sign = partners[edge], -1 if chosen[edge] else 1
        for end in range(2 if bounds[edge] <= cutoff else 0):
            city = heads[edge] if end else tails[edge]
            if city == 0 or city == tails[partner] or city == heads[partner]:
                continue
            if sign * excess[city] < 0:
                continue
            alpha, opposite = np.inf, 2 * city + 1 - chosen[edge]
            for i in range(incident.starts[opposite], incident.starts[opposite + 1]):
                other = incident.items[i]
                alpha = min(alpha, costs[other])  # lines D1 and I1
                beta = sign * (penalised[partner] - penalised[other])  # lines D2 and I2
                if complete:  # the chord crosses the cut if it has one end below the link
                    link, chord = (edge, other) if chosen[edge] else (other, edge)
                    low, high = nodes[1, link], last[nodes[1, link]]
                    rival = (low <= nodes[0, chord] <= high) != (low <= nodes[1, chord] <= high)
                else:
                    rival = tails[edge] != 0 and beta >= 0
                if rival:
                    alpha = min(alpha, beta)
            shifts[edge, end] = sign * alpha
            bounds[edge] += alpha * (sign * excess[city] + 1)
