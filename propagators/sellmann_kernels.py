"""The shortest paths behind Sellmann's filtering."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from acbylp.support import tolerances
from acbylp.support.arrays import Floats, Ints, Mask


def exact_reduced_costs(costs: Floats, matched: Ints) -> Floats:
    """Return what forcing each cell adds to the optimal assignment ``matched``.

    Node ``i`` is variable ``i`` with its value, and one more node holds all the free values. An
    arc from ``i`` to ``k`` means that ``i`` takes the value of ``k``. The assignment is optimal,
    so no cycle is negative.
    """
    n, n_values = costs.shape
    owner = np.full(n_values, n)
    owner[matched] = np.arange(n)
    exchange = costs - costs[np.arange(n), matched][:, np.newaxis]
    lengths = np.zeros((n + 1, n + 1))  # the free values can take in any value, at no cost
    lengths[:n, :n] = exchange[:, matched]
    lengths[:n, n] = exchange[:, owner == n].min(axis=1, initial=np.inf)
    potentials = _potentials(lengths)
    lengths += potentials[:, np.newaxis] - potentials
    back = _all_distances(np.maximum(lengths, 0.0, out=lengths)).T[:n, owner]
    reduced: Floats = exchange + back + (potentials[:n, np.newaxis] - potentials[owner])
    return reduced


def _potentials(lengths: Floats) -> Floats:
    """Find node potentials under which no arc is negative (Bellman and Ford)."""
    potentials, changed = np.zeros(len(lengths)), np.arange(len(lengths))
    for _ in lengths:
        offers = (lengths[changed] + potentials[changed, np.newaxis]).min(axis=0, initial=np.inf)
        changed = np.flatnonzero(offers < potentials * (1 + tolerances.ROUNDING))
        if not len(changed):
            break
        potentials[changed] = offers[changed]
    return potentials


def _all_distances(lengths: Floats) -> Floats:
    """Run Dijkstra from every node, after merging cycles of length zero and dropping long arcs."""
    count, group = connected_components(_graph(lengths, lengths == 0), connection="strong")
    order = np.argsort(group)
    starts = np.searchsorted(group[order], np.arange(count))
    lengths = np.minimum.reduceat(lengths[order], starts)
    lengths = np.minimum.reduceat(lengths[:, order], starts, axis=1)
    graph, hub = _graph(lengths, np.isfinite(lengths)), int(np.bincount(group).argmax())
    detours = dijkstra(graph.T, indices=[hub]).T + dijkstra(graph, indices=[hub])
    distances: Floats = dijkstra(_graph(lengths, np.isfinite(lengths) & (lengths <= detours)))
    return distances[np.ix_(group, group)]


def _graph(lengths: Floats, arcs: Mask) -> sparse.csr_array:
    tails, heads = (ends.astype(np.int32) for ends in np.nonzero(arcs))
    return sparse.csr_array((lengths[arcs], (tails, heads)), shape=lengths.shape)
