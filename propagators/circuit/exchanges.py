"""Support edges, replacement edges and their costs (section 2.4 of Boudreault and Quimper)."""

import numpy as np

from acbylp.formulations.spanning_tree.cycles import best_exchanges, root_tree
from acbylp.propagators.circuit.records import Exchanges, Forest, Graph, Lists, OneTree
from acbylp.support.arrays import Ints, Mask
from acbylp.support.kernels import kernel


def rooted(graph: Graph, chosen: Mask) -> Forest:
    """Root the tree that joins the mandatory paths.

    The chosen edges of city 0 hang from the root in a chain, and its other edges span that chain.
    So they exchange with one another alone, and need no case of their own afterwards.
    """
    (links,) = chosen.nonzero()
    size, nodes = len(links) + 1, np.empty((2, len(chosen)), np.int64)
    nodes[0], nodes[1] = graph.paths[graph.tails], graph.paths[graph.heads]
    nodes[0, : graph.n_special], nodes[1, : graph.n_special] = 0, size - 1
    for place in range(size - graph.n_paths):
        nodes[0, links[place]] = graph.n_paths if place else 0
        nodes[1, links[place]] = graph.n_paths + place
    rows = root_tree(nodes, links)
    return Forest(nodes, rows[0], rows[1], rows[2])


def find_exchanges(tree: OneTree, forest: Forest) -> Exchanges:
    """Find the partner and the cost of every edge."""
    return Exchanges(*best_exchanges(tree.penalised, tree.chosen, *forest[:3]))


def incident_edges(graph: Graph, chosen: Mask) -> Lists:
    """List ``2 * city`` holds a city's edges outside the 1-tree, and the next one those in it."""
    keys = (2 * np.array([graph.tails, graph.heads]) + chosen).ravel()
    starts = np.bincount(keys + 1, minlength=2 * len(graph.taken) + 1).cumsum()
    return Lists(starts, keys.argsort(kind="stable") % len(chosen))


def cycles_and_cuts(chosen: Mask, forest: Forest, exchanges: Exchanges) -> Lists:
    """List C_e for each edge outside the 1-tree, and R_e for each edge in it."""
    starts = np.zeros(len(chosen) + 1, np.int64)
    exchanges.lengths.cumsum(out=starts[1:])
    items = np.empty(starts[-1], np.int64)
    _list_crossings(chosen, *forest[:3], starts.copy(), items)
    return Lists(starts, items)


@kernel
def _list_crossings(
    chosen: Mask, nodes: Ints, parents: Ints, uplinks: Ints, free: Ints, items: Ints
) -> None:
    for edge in range(len(chosen)):
        a, b = nodes[0, edge], nodes[1, edge]
        while a != b and not chosen[edge]:
            link = uplinks[b]
            items[free[edge]], items[free[link]] = link, edge
            free[edge], free[link] = free[edge] + 1, free[link] + 1
            a, b = min(a, parents[b]), max(a, parents[b])
