"""The exchanges that lead from an optimal assignment to the best one through each other cell."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from acbylp.formulations.sparse_graphs import graph_of
from acbylp.model.edges import Edges
from acbylp.model.proof import Proof
from acbylp.model.proposals import Evidence, ExactProof, Mixture, Proposal, Question, Solution
from acbylp.support import tolerances
from acbylp.support.arrays import Floats, Ints
from acbylp.support.matching import linear_sum_assignment


class ResidualGraph:
    """The residual graph of an optimal assignment ``matched`` of a matrix of ``costs``.

    Node ``i`` is variable ``i`` with its value, and one more node holds all the free values. An
    arc from ``i`` to ``k`` means that ``i`` takes the value of ``k``. The assignment is optimal,
    so no cycle is negative, and under the ``potentials`` none of the ``lengths`` is.
    """

    def __init__(self, costs: Floats, matched: Ints) -> None:
        n, n_values = costs.shape
        self.owner = np.full(n_values, n)
        self.owner[matched] = np.arange(n)
        self.changes = costs - costs[np.arange(n), matched][:, np.newaxis]
        lengths = np.zeros((n + 1, n + 1))  # the free values can take in any value, at no cost
        lengths[:n, :n] = self.changes[:, matched]
        lengths[:n, n] = self.changes[:, self.owner == n].min(axis=1, initial=np.inf)
        self.potentials = _potentials(lengths)
        lengths += self.potentials[:, np.newaxis] - self.potentials
        margin = tolerances.cost_tolerance(float(-self.potentials.min()))
        if -lengths.min(axis=1).sum() > margin / 4:  # the potentials drifted along a long path
            drift = _potentials(lengths)
            lengths += drift[:, np.newaxis] - drift
            self.potentials += drift
        self.lengths: Floats = np.maximum(lengths, 0.0, out=lengths)

    def ties(self) -> Ints:
        """Number the groups of nodes that cycles of length zero join."""
        graph = graph_of(self.lengths, self.lengths == 0)
        return connected_components(graph, connection="strong")[1].astype(np.int64)


def without_detours(lengths: Floats, hub: int) -> sparse.csr_array:
    """Return the graph without the arcs that are longer than the way through ``hub``."""
    graph = graph_of(lengths, np.isfinite(lengths))
    detours = dijkstra(graph.T, indices=[hub]).T + dijkstra(graph, indices=[hub])
    return graph_of(lengths, np.isfinite(lengths) & (lengths <= detours))


def paths_through(starts: Ints, following: Ints) -> Floats:
    """Count the paths from ``starts`` that pass each node of a tree. Its root follows nothing."""
    end = len(following)
    passing = np.bincount(starts, minlength=end + 1).astype(np.float64)
    ahead = np.append(np.where(following < 0, end, following), end)
    while (ahead < end).any():  # each round counts the paths that start twice as far back
        passing += np.bincount(ahead, passing, end + 1)
        ahead = ahead[ahead]
    return passing[:end]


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


def propose_exchanges(edges: Edges, costs: Floats, question: Question) -> Iterator[Proposal]:
    """Solve the program D_I of each variable with one tree of shortest paths into its node."""
    usable = np.bincount(edges.value_of) > 0
    cells = edges.variable_of, (usable.cumsum() - 1)[edges.value_of]
    matrix = np.full((len(edges.variables), usable.sum()), np.inf)
    matrix[cells] = np.where(question.domains, costs, np.inf)
    try:
        matched = linear_sum_assignment(matrix - matrix.min(axis=1, keepdims=True))[1]
    except ValueError:  # SciPy's way of saying that no assignment exists
        return
    if len(matched) < len(matrix):
        return
    edge_at = np.zeros(matrix.shape, dtype=np.int64)
    edge_at[cells] = np.arange(len(edges))
    trees = _Trees(ResidualGraph(matrix, matched), matched, edge_at, len(edges))
    yield Solution(edges.values_at(trees.staying))
    asked = np.unique(edges.variable_of[question.edges])
    for variable in asked[np.argsort(trees.group[asked], kind="stable")].tolist():
        own = np.arange(edges.starts[variable], edges.starts[variable + 1])
        if len(own := own[question.is_open(own)]):
            yield from trees.into(variable, own, cells[1][own], question)


class _Trees:
    """Turns the shortest paths into a node into multipliers, and into a mixture of assignments."""

    def __init__(
        self, exchanges: ResidualGraph, matched: Ints, edge_at: Ints, n_edges: int
    ) -> None:
        self._exchanges, self._edge_at, self._n_edges = exchanges, edge_at, n_edges
        n, self.group = len(matched), exchanges.ties()
        hub = int((self.group == np.bincount(self.group).argmax()).argmax())
        self._backwards = sparse.csr_array(without_detours(exchanges.lengths, hub).T)
        self._matched, self.staying = matched, edge_at[np.arange(n), matched]
        self._nearest_free = np.where(exchanges.owner == n, exchanges.changes, np.inf).argmin(
            axis=1
        )
        self._proofs: dict[int, Proof] = {}

    def into(
        self, variable: int, edges: Ints, columns: Ints, question: Question
    ) -> Iterator[Evidence]:
        """Propose the values of some edges of a variable, which are in these columns."""
        owner, potentials = self._exchanges.owner, self._exchanges.potentials
        tree = dijkstra(self._backwards, indices=[variable], return_predecessors=True)
        distances, following = tree[0][0], tree[1][0].astype(np.int64)
        reached = np.isfinite(distances)
        if (group := int(self.group[variable])) not in self._proofs:  # ties share their distances
            if not reached.all():
                yield Proof(reached[owner] - 1.0, uses_costs=False)
            prices = np.minimum(distances, distances[reached].max()) - potentials
            tied = np.flatnonzero(self.group[:-1] == group).tolist()
            self._proofs = {group: ExactProof(prices[owner].min() - prices[owner], variables=tied)}
            yield self._proofs[group]
        supported = reached[owner[columns]] & question.is_open(edges)
        if supported.any():
            point = self._mixture(variable, edges[supported], owner[columns[supported]], following)
            yield Mixture(variable, point, self._proofs[group])

    def _mixture(self, variable: int, edges: Ints, displaced: Ints, following: Ints) -> Floats:
        """Average the assignments in which each displaced node moves along its path."""
        n = len(self._matched)
        passing = paths_through(displaced, following)
        passing[variable] = 0
        movers = np.flatnonzero(passing[:n])
        goals = following[movers]
        taken = np.where(goals == n, self._nearest_free[movers], self._matched[goals % n])
        point = np.zeros(self._n_edges)
        point[self.staying] = (len(edges) - passing[:n]) / len(edges)
        point[self._edge_at[movers, taken]] = passing[movers] / len(edges)
        point[self.staying[variable]], point[edges] = 0.0, 1 / len(edges)
        return point
