"""Support edges, replacement edges and their costs (section 2.4 of Boudreault and Quimper)."""

import numpy as np

from acbylp.propagators.circuit.records import Exchanges, Forest, Graph, Lists, OneTree
from acbylp.support.arrays import Floats, Ints, Mask
from acbylp.support.kernels import kernel

_STEPS_PER_KERNEL_CALL = 100_000_000  # Ctrl-C waits for the call to end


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
    rows = np.zeros((8, size), np.int64)
    _number_depth_first(nodes, links, rows)
    return Forest(nodes, rows[0], rows[1], rows[2])


def find_exchanges(tree: OneTree, forest: Forest) -> Exchanges:
    """Find the partner and the cost of every edge."""
    count, stride = len(tree.chosen), max(1, _STEPS_PER_KERNEL_CALL // len(forest.parents))
    partners, costs = np.empty(count, np.int64), np.empty(count)
    lengths = np.zeros(count, np.int64)
    partners.fill(-1)
    costs.fill(np.inf)
    arrays = tree.penalised, tree.chosen, *forest[:3], partners, costs, lengths
    for start in range(0, count, stride):
        _walk_cycles(*arrays, start, min(start + stride, count))
    return Exchanges(partners, costs, lengths)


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
def _number_depth_first(nodes: Ints, links: Ints, rows: Ints) -> None:
    """Peel the leaves off, number the nodes in the opposite order, and fill the first rows."""
    parents, uplinks, last = rows[0], rows[1], rows[2]
    degree, edge_sum, peeled, below, number = rows[3], rows[4], rows[5], rows[6], rows[7]
    for edge in links:
        for side in range(2):
            degree[nodes[side, edge]] += 1
            edge_sum[nodes[side, edge]] += edge  # that of a leaf is its only edge
    count = 0
    for leaf in range(1, len(degree)):
        while leaf != 0 and degree[leaf] == 1:
            parent = nodes[0, edge_sum[leaf]] + nodes[1, edge_sum[leaf]] - leaf
            degree[leaf], degree[parent] = 0, degree[parent] - 1
            edge_sum[parent] -= edge_sum[leaf]
            below[parent] += below[leaf] + 1
            peeled[count], count, leaf = leaf, count + 1, parent
    for i in range(count - 1, -1, -1):  # parents first; ``last`` grows as the children are placed
        node = peeled[i]
        parent = number[nodes[0, edge_sum[node]] + nodes[1, edge_sum[node]] - node]
        own = number[node] = last[parent] + 1
        parents[own], uplinks[own], last[own] = parent, edge_sum[node], own
        last[parent] = own + below[node]
    for edge in range(nodes.shape[1]):
        a, b = number[nodes[0, edge]], number[nodes[1, edge]]
        nodes[0, edge], nodes[1, edge] = min(a, b), max(a, b)


@kernel
def _walk_cycles(
    penalised: Floats,
    chosen: Mask,
    nodes: Ints,
    parents: Ints,
    uplinks: Ints,
    partners: Ints,
    costs: Floats,
    lengths: Ints,
    start: int,
    stop: int,
) -> None:
    """The dearest edge of C_e is the support of e, and e may replace any edge of C_e.

    Weights are compared, not costs: rounding may tie those, and SIMPLE needs the true extreme.
    """
    for edge in range(start, stop):
        a, b = nodes[0, edge], nodes[1, edge]
        while a != b and not chosen[edge]:
            link = uplinks[b]
            if partners[edge] < 0 or penalised[link] > penalised[partners[edge]]:
                partners[edge], costs[edge] = link, penalised[edge] - penalised[link]
            if partners[link] < 0 or penalised[edge] < penalised[partners[link]]:
                partners[link], costs[link] = edge, penalised[edge] - penalised[link]
            lengths[edge], lengths[link] = lengths[edge] + 1, lengths[link] + 1
            a, b = min(a, parents[b]), max(a, parents[b])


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
