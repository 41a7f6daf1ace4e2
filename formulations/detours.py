"""The LP values of a shortest path in a graph with cycles, where no cost is negative.

That LP is an assignment: each vertex takes its successor or itself, and each but the source is
taken once. So forcing an arc displaces one vertex, which displaces another, until the cycle closes.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from acbylp.formulations.sparse_graphs import graph_of_arcs
from acbylp.model.edges import Edges
from acbylp.model.proof import Proof
from acbylp.model.proposals import Evidence, Point, Proposal, Question, Solution
from acbylp.support.arrays import Floats, Ints, Mask


class Roads(NamedTuple):
    """A graph of ``size`` vertices. An edge whose two ends are equal leaves its vertex unused."""

    edges: Edges
    costs: Floats
    tails: Ints
    heads: Ints
    source: int
    target: int
    size: int


class _Detours:
    """The residual graph of a shortest path: an arc leads from a vertex to one it displaces."""

    def __init__(self, roads: Roads, domains: Mask, staying: Ints, distances: Floats) -> None:
        self._tails, self._heads, count = roads.tails, roads.heads, len(distances)
        self._distances, self._staying = distances, np.zeros(count, dtype=np.int64)
        self._staying[self._tails[staying]] = staying
        self._owner = np.arange(count)  # nothing takes the source, whose price is idle
        self._owner[self._heads[staying]] = self._tails[staying]
        self._point = np.bincount(staying, minlength=len(domains)).astype(np.float64)
        moves = np.flatnonzero(domains & (self._point == 0))
        tails, heads = self._tails[moves], self._heads[moves]
        reduced = np.maximum(roads.costs[moves] + distances[tails] - distances[heads], 0.0)
        self._backwards = graph_of_arcs(reduced, self._owner[heads], tails, count)
        ends = zip(tails.tolist(), self._owner[heads].tolist(), strict=True)
        self._moves = dict(zip(ends, moves.tolist(), strict=True))

    def through(self, edges: Ints, question: Question) -> Iterator[Evidence]:
        """Propose the values of some edges of one vertex, from the shortest paths into it."""
        vertex = int(self._tails[edges[0]])
        (lengths,), (following,) = dijkstra(self._backwards, True, [vertex], True)
        reached = np.isfinite(lengths)
        if not reached[self._owner[self._heads[edges]]].all():
            yield Proof(1.0 - reached[self._owner], uses_costs=False)
        lengths = np.minimum(lengths, lengths[reached].max())
        yield (proof := Proof(lengths[self._owner] - self._distances))
        for edge in edges[question.is_open(edges)].tolist():
            point, mover = self._point.copy(), int(self._owner[self._heads[edge]])
            point[self._staying[vertex]], point[edge] = 0.0, 1.0
            while mover != vertex and reached[mover]:
                displaced = int(following[mover])
                point[self._staying[mover]], point[self._moves[mover, displaced]] = 0.0, 1.0
                mover = displaced
            yield Point(point, proof)


def propose_detours(roads: Roads, question: Question) -> Iterator[Proposal]:
    """Propose nothing if the domains require a vertex that a shortest path does not visit."""
    edges, costs, tails, heads, source, target, count = roads
    arcs = question.domains & (tails != heads)
    if costs[arcs].min(initial=0.0) < 0:
        return
    graph = graph_of_arcs(costs[arcs], tails[arcs], heads[arcs], count)
    (distances,), (before,) = dijkstra(graph, True, [source], True)
    if not (reached := np.isfinite(distances))[target]:
        return
    successors, vertex = np.arange(count), target
    while vertex != source:
        successors[before[vertex]], vertex = vertex, before[vertex]
    if not question.domains[staying := np.flatnonzero(successors[tails] == heads)].all():
        return
    distances = np.minimum(distances, distances[reached].max())
    yield Solution(edges.values_at(staying))
    yield Proof(-distances)
    detours, asked = _Detours(roads, question.domains, staying, distances), question.edges
    is_asked, starts = np.bincount(asked, minlength=len(tails)) > 0, edges.starts
    for variable in dict.fromkeys(edges.variable_of[asked[question.is_open(asked)]].tolist()):
        own = np.arange(starts[variable], starts[variable + 1])
        if len(own := own[is_asked[own] & question.is_open(own)]):
            yield from detours.through(own, question)
