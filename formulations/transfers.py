"""The transfers of variables between values that keep a cardinality constraint satisfied."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from acbylp.formulations.exchanges import paths_through
from acbylp.formulations.sparse_graphs import graph_of
from acbylp.model.edges import Edges
from acbylp.model.proof import Proof
from acbylp.model.proposals import ExactProof, Mixture, Proposal, Question, Solution
from acbylp.support.arrays import Floats, Ints, Mask
from acbylp.support.clock import check_time


class _Transfers:
    """The residual graph of a flow, with a node for each value and a last one, the hub.

    An arc between values moves a variable. One into the hub raises the quota of a value, and one
    out of it lowers a quota. Under the ``potentials`` no arc is negative.
    """

    def __init__(self, costs: Floats, least: Ints, most: Ints) -> None:
        self._costs, self._least, self._most = costs, least, most
        self.hub, self.taken = len(least), costs.argmin(axis=1)
        counts = np.bincount(self.taken, minlength=self.hub)
        self._quotas = counts.clip(least, most)
        self._excess = np.append(counts - self._quotas, self._quotas.sum() - len(costs))
        self.potentials = np.zeros(self.hub + 1)
        self._lengths = np.full((self.hub + 1, self.hub + 1), np.inf)
        self.movers = np.zeros((self.hub, self.hub), dtype=np.int64)
        for value in range(self.hub):
            self._measure(value)

    def graph(self) -> sparse.csr_array:
        reduced = self._lengths + (self.potentials[:, np.newaxis] - self.potentials)
        return graph_of(np.maximum(reduced, 0.0), np.isfinite(reduced))

    def balance(self) -> bool:
        """Meet the quotas at least cost, by successive shortest paths. Say whether they can be."""
        while self._excess.any():
            check_time()
            start = int(self._excess.argmax())
            (distances,), (earlier,) = dijkstra(self.graph(), True, [start], True)
            to_short = np.where(self._excess < 0, distances, np.inf)
            if to_short[end := int(to_short.argmin())] == np.inf:
                return False
            self.potentials += np.minimum(distances, distances[end])
            self._excess[[start, end]] += -1, 1
            path = [end]
            while (head := path[-1]) != start:
                path.append(tail := int(earlier[head]))
                if self.hub in (tail, head):
                    self._quotas[min(tail, head)] += 1 if head == self.hub else -1
                else:
                    self.taken[self.movers[tail, head]] = head
            for value in set(path) - {self.hub}:
                self._measure(value)
        return True

    def _measure(self, value: int) -> None:
        lengths, quota = self._lengths, self._quotas[value]
        lengths[value] = np.inf
        if len(own := np.flatnonzero(self.taken == value)):
            changes = self._costs[own] - self._costs[own, value, np.newaxis]
            lengths[value, :-1] = changes.min(axis=0)
            self.movers[value] = own[changes.argmin(axis=0)]
        lengths[value, -1] = 0.0 if quota < self._most[value] else np.inf
        lengths[-1, value] = 0.0 if quota > self._least[value] else np.inf


def propose_transfers(
    edges: Edges, costs: Floats, counted: Mask, sides: Floats, question: Question
) -> Iterator[Proposal]:
    """Solve the programs D_I of all the variables of a value with one tree of shortest paths.

    ``sides`` has the least and the greatest count of each value that is ``counted``.
    """
    n, cells = len(edges.variables), (edges.variable_of, edges.value_of)
    matrix, edge_at = np.full((n, len(counted)), np.inf), np.zeros((n, len(counted)), np.int64)
    matrix[cells], edge_at[cells] = np.where(question.domains, costs, np.inf), range(len(edges))
    limits = np.tile([[-1], [n + 1]], len(counted))  # never reached, so never priced
    limits[:, counted] = sides
    if not (flow := _Transfers(matrix, *limits)).balance():
        return
    staying, hub = edge_at[np.arange(n), flow.taken], flow.hub
    yield Solution(edges.values_at(staying))
    backwards, asked = sparse.csr_array(flow.graph().T), np.unique(cells[0][question.edges])
    for value in np.unique(flow.taken[asked]).tolist():
        (distances,), (following,) = dijkstra(backwards, True, [value], True)
        if not (reached := np.isfinite(distances)).all():
            yield Proof(reached[:hub][counted] - float(reached[hub]), uses_costs=False)
        prices = flow.potentials - np.minimum(distances, distances[reached].max())
        takers = asked[flow.taken[asked] == value].tolist()
        yield (proof := ExactProof(prices[:hub][counted] - prices[hub], variables=takers))
        for variable in takers:
            own = np.arange(*edges.starts[variable : variable + 2])
            if not len(own := own[question.is_open(own) & reached[cells[1][own]]]):
                continue
            shares = paths_through(cells[1][own], following.astype(np.int64))[:hub] / len(own)
            tails = np.flatnonzero((shares > 0) & (following[:hub] >= 0) & (following[:hub] < hub))
            movers, point = flow.movers[tails, following[tails]], np.zeros(len(edges))
            point[staying] = 1.0
            point[staying[movers]] -= shares[tails]
            point[edge_at[movers, following[tails]]] = shares[tails]
            point[staying[variable]], point[own] = 0.0, 1 / len(own)
            yield Mixture(variable, point, proof)
