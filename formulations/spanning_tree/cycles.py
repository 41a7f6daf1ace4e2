"""The cycle that each edge closes in a tree, and the best exchange that it allows."""

import numpy as np

from acbylp.support.arrays import Floats, Ints, Mask
from acbylp.support.kernels import kernel

_STEPS_PER_KERNEL_CALL = 100_000_000  # Ctrl-C waits for the call to end


def root_tree(nodes: Ints, links: Ints) -> Ints:
    """Number the nodes depth first from node 0, along the edges ``links``.

    ``nodes`` has a column per edge, and receives the new numbers, the smaller first. Return three
    rows: each node's parent, its edge to that parent, and the last node of its subtree.
    """
    rows = np.zeros((8, len(links) + 1), np.int64)
    _number_depth_first(nodes, links, rows)
    return rows[:3]


def best_exchanges(
    weights: Floats, chosen: Mask, nodes: Ints, parents: Ints, uplinks: Ints
) -> tuple[Ints, Floats, Ints]:
    """Return each edge's partner in its best exchange or -1, the cost of it, and their number."""
    count, stride = len(chosen), max(1, _STEPS_PER_KERNEL_CALL // len(parents))
    partners, costs = np.empty(count, np.int64), np.empty(count)
    lengths = np.zeros(count, np.int64)
    partners.fill(-1)
    costs.fill(np.inf)
    arrays = weights, chosen, nodes, parents, uplinks, partners, costs, lengths
    for start in range(0, count, stride):
        _walk_cycles(*arrays, start, min(start + stride, count))
    return partners, costs, lengths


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
    weights: Floats,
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
            if partners[edge] < 0 or weights[link] > weights[partners[edge]]:
                partners[edge], costs[edge] = link, weights[edge] - weights[link]
            if partners[link] < 0 or weights[edge] < weights[partners[link]]:
                partners[link], costs[link] = edge, weights[edge] - weights[link]
            lengths[edge], lengths[link] = lengths[edge] + 1, lengths[link] + 1
            a, b = min(a, parents[b]), max(a, parents[b])
