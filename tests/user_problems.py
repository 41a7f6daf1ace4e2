"""Problems as a user would write them, each with switches that plant a fault in its LP."""

import itertools

import networkx as nx
import numpy as np

from acbylp import Edges, Problem, ProgramBuilder
from acbylp.model.program import Cut


class Tree(Problem):
    """A spanning tree of a complete graph. Its rows on subsets are listed, or else lazy."""

    def __init__(self, size, *, lazy=False, total=(0, 0), subsets=0, blind=False):
        self.size, self.lazy = size, lazy
        self.total, self.subsets, self.blind = total, subsets, blind
        self.links = list(itertools.combinations(range(size), 2))
        costs = [cost for a, b in self.links for cost in (0, 1 + (7 * a + 3 * b) % 11)]
        super().__init__(Edges.binary(self.links), costs)

    def graph(self, values):
        graph = nx.empty_graph(self.size)
        graph.add_edges_from(itertools.compress(self.links, values))
        return graph

    def satisfies(self, values):
        return sum(values) == self.size - 1 and nx.is_tree(self.graph(values))

    def formulate(self):
        builder, ones = ProgramBuilder(self.edges, self.costs), np.arange(1, len(self.edges), 2)
        lower, upper = np.add(self.total, self.size - 1)
        builder.add_rows("links", ["all"], [(0, ones, 1)], lower=lower, upper=upper)
        for count in () if self.lazy else range(3, self.size):
            for key in itertools.combinations(range(self.size), count):
                cut = self.cut(key)
                builder.add_rows("subset", [key], [(0, cut.columns, 1)], upper=cut.upper)
        return builder.build(self if self.lazy else None)

    def violated(self, point, integral):
        cycles = nx.cycle_basis(self.graph(point[1::2] > 0.999))
        return [tuple(sorted(cycle)) for cycle in cycles if not (self.blind and len(cycle) == 4)]

    def cut(self, key):
        inside = np.flatnonzero([a in key and b in key for a, b in self.links])
        return Cut(2 * inside + 1, np.ones(len(inside)), -np.inf, len(key) - 1 + self.subsets)


class Knapsack(Problem):
    """Items of positive weight within a capacity. A helper column may carry the load."""

    def __init__(self, profits, weights, room, *, spare=0, helper=None, ideal=False):
        self.weights, self.room = list(weights), room
        self.spare, self.helper, self.claim = spare, helper, ideal
        costs = [cost for profit in profits for cost in (0, profit)]
        super().__init__(Edges.binary(range(len(profits))), costs, maximize=True)

    @property
    def ideal(self):
        return self.claim

    def satisfies(self, values):
        return sum(itertools.compress(self.weights, values)) <= self.room

    def formulate(self):
        builder = ProgramBuilder(self.edges, self.costs)
        load = (0, np.arange(1, len(self.edges), 2), self.weights)
        if self.helper is None:
            builder.add_rows("room", ["all"], [load], upper=self.room + self.spare)
        else:
            column = builder.add_helpers([self.helper], 0, self.room + self.spare)
            builder.add_rows("load", ["all"], [load, (0, column, -1)], lower=0, upper=0)
        return builder.build()


def knapsack(rng, size, **faults):
    weights = rng.integers(1, 10, size).tolist()
    room = int(rng.integers(1, sum(weights) + 1))
    return Knapsack(rng.integers(1, 20, size), weights, room, **faults)


def short_knapsack(rng, size):
    return knapsack(rng, size, spare=-1)
