"""Degree and no-subtour reasoning, which leaves the graph of the undecided edges."""

import numpy as np

from acbylp.formulations.tsp import TSP
from acbylp.propagators.circuit.records import Graph, Unsigned
from acbylp.support.arrays import Ints, Mask
from acbylp.support.kernels import kernel


class Structure:
    """Applies both rules to the domains of one TSP."""

    def __init__(self, problem: TSP) -> None:
        self.tails, self.heads = problem.tails.astype(np.uint32), problem.heads.astype(np.uint32)
        self.weights, self.cities = problem.weights.copy(), np.arange(len(problem.cities))

    def enforce(self, domains: Mask, edges: Ints) -> Graph | None:
        """Narrow ``domains`` until the rules remove nothing. Return None if no tour is left.

        ``edges`` lists, in order, at least the edges that were not forbidden before this call.
        """
        allowed = domains[1::2][edges]
        if np.count_nonzero(~(allowed | domains[::2][edges])):
            return None
        present = edges[allowed]
        pending, (degree, taken) = present.copy(), np.zeros((2, len(self.cities)), np.int64)
        ends = self.tails, self.heads
        count = _apply_rules(domains, *ends, pending, degree, taken, self.cities.copy())
        return None if count < 0 else self._contracted(domains, present, pending[:count], taken)

    def _contracted(self, domains: Mask, present: Ints, undecided: Ints, taken: Ints) -> Graph:
        mandatory, paths = present[~domains[::2][present]], self.cities.copy()
        n_paths = _number_paths(self.tails, self.heads, mandatory, paths)
        tails = self.tails[undecided]
        return Graph(
            present=present,
            variables=undecided,
            tails=tails,
            heads=self.heads[undecided],
            weights=self.weights[undecided],
            paths=paths,
            taken=taken,
            n_paths=n_paths,
            n_special=len(tails) - int(np.count_nonzero(tails)),
            mandatory_cost=float(self.weights[mandatory].sum()),
        )


@kernel
def _apply_rules(
    domains: Mask,
    tails: Unsigned,
    heads: Unsigned,
    pending: Ints,
    degree: Ints,
    taken: Ints,
    far_end: Ints,
) -> int:
    """Keep the undecided edges at the front of ``pending``, and count them; -1 on failure.

    ``far_end`` gives the other end of the mandatory path that ends at each city.
    """
    for edge in pending:
        degree[tails[edge]] += 1
        degree[heads[edge]] += 1
    missing, count, before = len(degree), len(pending), -1
    while count != before:
        before, count = count, 0
        for i in range(before):
            edge = pending[i]
            u, v = tails[edge], heads[edge]
            barred = taken[u] == 2 or taken[v] == 2 or (far_end[u] == v and missing > 1)
            if not domains[2 * edge] or degree[u] == 2 or degree[v] == 2:
                if barred:
                    return -1
                domains[2 * edge], missing = False, missing - 1
                taken[u], taken[v] = taken[u] + 1, taken[v] + 1
                first, last = far_end[u], far_end[v]
                far_end[first], far_end[last] = last, first
            elif barred:
                domains[2 * edge + 1] = False
                degree[u], degree[v] = degree[u] - 1, degree[v] - 1
            else:
                pending[count], count = edge, count + 1
    for left in degree:
        if left < 2:
            return -1
    return count


@kernel
def _number_paths(tails: Unsigned, heads: Unsigned, mandatory: Ints, paths: Ints) -> int:
    """Number the paths that the mandatory edges form without city 0, and count them.

    Until then, each city points to an earlier one of its path, or to itself.
    """
    for edge in mandatory:
        u, v = paths[tails[edge]], paths[heads[edge]]
        while paths[u] != u or paths[v] != v:
            u, v = paths[u], paths[v]
        if u != 0:
            paths[max(u, v)] = min(u, v)
    count = 0
    for city in range(1, len(paths)):
        if paths[city] == city:
            paths[city], count = count, count + 1
        else:
            paths[city] = paths[paths[city]]
    return count
