"""A cheapest path from a source to a target, with one successor variable per vertex.

The LP is P_SP of Claus, Cambazard and Jost (2022), with a column for "this vertex is off the path".
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from acbylp.formulations.detours import Roads, propose_detours
from acbylp.formulations.random_costs import random_costs
from acbylp.formulations.readers.data_frames import as_arcs
from acbylp.model.builder import ProgramBuilder
from acbylp.model.edges import Edges, distinct_labels
from acbylp.model.problem import Problem
from acbylp.model.program import Cut, CutKey, LinearProgram
from acbylp.model.proposals import Proposal, Question
from acbylp.support.arrays import Floats, Ints, Label, Mask, frozen
from acbylp.support.errors import InputError
from acbylp.support.limits import bounded
from acbylp.support.validation import finite_number


class ShortestPath(Problem):
    """Choose a simple path. The variable of a vertex is its successor, or itself if it is unused.

    The formulation is ideal when the graph has no cycle.

    Parameters
    ----------
    arcs
        ``(tail, head, cost)`` triples, or a NetworkX graph; an undirected edge goes both ways.
        Of parallel arcs the best is kept. Loops, arcs into the source and arcs out of the target
        are in no simple path, and are dropped.
    vertices
        All the vertices in order, isolated ones too. By default, as they first appear.
    weight
        The attribute that holds the costs of a NetworkX graph.

    Attributes
    ----------
    vertices
        The labels, which are also ``edges.values``.
    tails, heads
        For each edge, an index into ``vertices``. They are equal for "off the path".
    """

    kind = "shortest-path"

    def __init__(
        self,
        arcs: "Iterable[tuple[Label, Label, float]] | nx.Graph[Any]",
        source: Label,
        target: Label,
        *,
        vertices: Iterable[Label] | None = None,
        weight: str = "weight",
        maximize: bool = False,
    ) -> None:
        if isinstance(arcs, nx.Graph):
            vertices = list(arcs) if vertices is None else vertices
            arcs = list(arcs.to_directed(as_view=True).edges(data=weight))
        triples = [_triple(arc) for arc in as_arcs(bounded(arcs, "arcs"), maximize)]
        if vertices is None:
            vertices = dict.fromkeys(vertex for arc in triples for vertex in arc[:2])
        self.vertices = distinct_labels(vertices, "vertex")
        index = {vertex: i for i, vertex in enumerate(self.vertices)}
        for vertex in [source, target, *(end for arc in triples for end in arc[:2])]:
            if vertex not in index:
                raise InputError(f"vertex {vertex!r} is not in the graph")
        if source == target:
            raise InputError(f"the source and the target are both {source!r}")
        first, last = index[source], index[target]
        self.source, self.target = self.vertices[first], self.vertices[last]

        costs = {(i, i): 0.0 for i in range(len(index)) if i not in (first, last)}
        for tail, head, cost in triples:
            if tail != head and tail != target and head != source:
                arc = index[tail], index[head]
                costs[arc] = (max if maximize else min)(cost, costs.get(arc, cost))
        if not any(tail == first for tail, _ in costs):
            costs[first, first] = 0.0  # no path exists, but the variable needs a value
        ends = sorted(costs)
        self.tails: Ints = frozen(np.array([tail for tail, _ in ends]))
        self.heads: Ints = frozen(np.array([head for _, head in ends]))
        variables = self.vertices[:last] + self.vertices[last + 1 :]
        edges = Edges(variables, self.vertices, self.tails - (self.tails > last), self.heads)
        super().__init__(edges, [costs[arc] for arc in ends], maximize=maximize)

    @classmethod
    def random(cls, rng: np.random.Generator, size: int) -> Self:
        allowed = np.triu(rng.random((size + 1, size + 1)) < rng.choice([0.4, 0.7, 1.0]), k=1)
        if rng.random() < 0.25:
            allowed |= rng.random(allowed.shape) < 0.3
        costs, labels = (
            random_costs(rng, allowed.shape),
            [1, *rng.permutation(size - 1) + 2, size + 1],
        )
        arcs = [(int(labels[i]), int(labels[j]), costs[i, j]) for i, j in np.argwhere(allowed)]
        return cls(arcs, 1, size + 1, vertices=range(1, size + 2), maximize=rng.random() < 0.2)

    @property
    def is_arc(self) -> Mask:
        """Which edges are arcs, as opposed to "off the path"."""
        return np.not_equal(self.tails, self.heads)

    @cached_property
    def depths(self) -> Ints | None:
        """The most arcs on any path into each vertex, or None if the graph has a cycle."""
        graph: nx.DiGraph[int] = nx.DiGraph()
        graph.add_nodes_from(range(len(self.vertices)))
        graph.add_edges_from(np.transpose([self.tails, self.heads])[self.is_arc].tolist())
        depths = np.zeros(len(self.vertices), dtype=np.int64)
        try:
            for depth, generation in enumerate(nx.topological_generations(graph)):
                depths[generation] = depth
        except nx.NetworkXUnfeasible:
            return None
        return frozen(depths)

    @property
    def ideal(self) -> bool:
        return self.depths is not None

    def satisfies(self, values: Sequence[Label]) -> bool:
        unvisited = dict(zip(self.variables, values, strict=True))
        vertex = self.source
        while vertex in unvisited:
            vertex = unvisited.pop(vertex)
        return vertex == self.target and all(tail == head for tail, head in unvisited.items())

    def describe(self, solution: Mapping[Label, Label]) -> dict[str, list[Label]]:
        path = [self.source]
        while path[-1] != self.target and len(path) < len(self.vertices):
            path.append(solution[path[-1]])
        return {"path": path}

    def formulate(self) -> LinearProgram:
        separator = None if self.ideal else _Cycles(self.tails, self.heads, len(self.vertices))
        return self.flow_rows().build(separator)

    def propose(self, question: Question) -> Iterator[Proposal]:
        if not self.ideal and self.program.n_rows == len(self.vertices):
            ends = (self.vertices.index(self.source), self.vertices.index(self.target))
            arcs = self.edges, self.costs, self.tails, self.heads
            yield from propose_detours(Roads(*arcs, *ends, len(self.vertices)), question)

    def flow_rows(self) -> ProgramBuilder:
        """Start an LP with the rows that send one unit from the source to the target."""
        arcs = np.flatnonzero(self.is_arc)
        supply = [(vertex == self.source) - (vertex == self.target) for vertex in self.vertices]
        terms = [(self.tails[arcs], arcs, 1), (self.heads[arcs], arcs, -1)]
        builder = ProgramBuilder(self.edges, self.costs)
        builder.add_rows("flow", self.vertices, terms, lower=supply, upper=supply)
        return builder

    def incompatible_sets(self) -> dict[str, list[Ints]]:
        """Add ``layers``: the arcs that leave the vertices of one depth."""
        families = super().incompatible_sets()
        if self.depths is not None:
            arcs = np.flatnonzero(self.is_arc)
            depths = self.depths[self.tails[arcs]]
            families["layers"] = [arcs[depths == depth] for depth in np.unique(depths)]
        return families

    def to_dict(self) -> dict[str, Any]:
        pairs, costs = self.edges.pairs(self.is_arc), self.sign * self.costs[self.is_arc]
        return {
            "vertices": list(self.vertices),
            "arcs": [[*pair, cost] for pair, cost in zip(pairs, costs.tolist(), strict=True)],
            "source": self.source,
            "target": self.target,
            "maximize": self.maximize,
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        return cls(**data)


def _triple(arc: Any) -> tuple[Label, Label, float]:
    if not isinstance(arc, Sequence | np.ndarray) or len(arc) != 3:
        raise InputError(f"an arc must be (tail, head, cost), not {arc!r}")
    tail, head, cost = arc
    return tail, head, finite_number(cost, f"the cost of arc {tail!r} > {head!r}")


@dataclass(frozen=True)
class _Cycles:
    """Rows that cut a cycle beside the path from an integer point. The flow LP goes without."""

    tails: Ints
    heads: Ints
    n_vertices: int

    for_mip_only = True

    def violated(self, point: Floats, integral: bool) -> list[CutKey]:
        if not integral:
            return []
        used = point[: len(self.tails)] > 0.5
        entries = np.ones(used.sum()), (self.tails[used], self.heads[used])
        graph = sparse.csr_array(entries, shape=(self.n_vertices, self.n_vertices))
        _, component = connected_components(graph, connection="strong")
        cycles = np.flatnonzero(np.bincount(component) > 1)
        return [tuple(np.flatnonzero(component == cycle).tolist()) for cycle in cycles]

    def cut(self, key: CutKey) -> Cut:
        if not key:
            raise InputError("a cut needs at least one vertex")
        known = all(type(vertex) is int and 0 <= vertex < self.n_vertices for vertex in key)
        if not known or len(set(key)) < len(key):
            raise InputError(f"a cut lists different positions, from 0 to {self.n_vertices - 1}")
        inside = np.isin(self.tails, key) & np.isin(self.heads, key) & (self.tails != self.heads)
        return Cut(np.flatnonzero(inside), np.ones(inside.sum()), -np.inf, len(key) - 1)
