"""A best spanning tree under any costs, and what it costs to force each edge in or out."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from acbylp.formulations.sparse_graphs import graph_of_arcs
from acbylp.support.arrays import Floats, Ints, Mask


class EdgeList(NamedTuple):
    """Edges in lexicographic order, by the positions of their ends."""

    size: int
    tails: Ints
    heads: Ints


class BestTree(NamedTuple):
    """A best tree, and the one exchange that best reverses the decision on each edge."""

    chosen: Mask
    partners: Ints
    """The edge that leaves when this one enters, or the reverse."""
    optima: Floats
    """The least cost with each edge at 0 and at 1, in turn; infinity if there is no such tree."""


def kruskal(graph: EdgeList, weights: Floats) -> Ints:
    """Return the edges of a least forest, lightest first. Those of infinite weight are absent."""
    order = np.argsort(weights, kind="stable")[: np.count_nonzero(weights < np.inf)]
    places = np.arange(1.0, len(order) + 1)
    ranks = graph_of_arcs(places, graph.tails[order], graph.heads[order], graph.size)
    return order[np.sort(minimum_spanning_tree(ranks, overwrite=True).data).astype(np.int64) - 1]


def weights_of(costs: Floats) -> Floats:
    """Return what taking each edge adds: minus infinity if it must be taken, plus if it may not."""
    weights: Floats = costs[1::2] - costs[::2]
    return weights


def best_tree(graph: EdgeList, costs: Floats) -> BestTree | None:
    """Solve with a cost for each edge at 0 and at 1, in which infinity removes that value."""
    from acbylp.formulations.spanning_tree.cycles import best_exchanges, root_tree

    if np.isinf(np.minimum(costs[::2], costs[1::2])).any():
        return None
    weights = weights_of(costs)
    chosen, every = np.zeros(len(weights), dtype=np.bool_), np.arange(len(weights))
    chosen[links := kruskal(graph, weights)] = True
    if len(links) < graph.size - 1 or (least := costs[2 * every + chosen].sum()) == math.inf:
        return None
    nodes = np.array([graph.tails, graph.heads])
    nodes[:, weights == np.inf] = 0  # a forbidden edge closes no cycle
    parents, uplinks, _ = root_tree(nodes, links)
    partners, increases, _ = best_exchanges(weights, chosen, nodes, parents, uplinks)
    optima = np.full(len(costs), least)
    optima[2 * every + ~chosen] += increases
    return BestTree(chosen, partners, optima)
