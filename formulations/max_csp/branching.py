"""How to branch on a Max-CSP."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

import numpy as np

from acbylp.formulations.max_csp.structure import CostFunctions
from acbylp.model.branching import Node, Splitter, take_then_refuse
from acbylp.support.arrays import Floats, Ints, Mask

_Domains = TypeVar("_Domains")

_ISOLATED = 0.1
"""Added to each degree, so that a variable with no open constraint can be chosen too."""


class VariableOrder:
    """Prefers few values, many constraints with other free variables, and many past failures."""

    def __init__(self, problem: CostFunctions) -> None:
        scopes = [scope for scope in problem.scopes if len(scope) > 1]
        self._variable = np.array([x for scope in scopes for x in scope], dtype=np.int64)
        self._constraint = np.array([k for k, s in enumerate(scopes) for _ in s], dtype=np.int64)
        self._failures = np.ones(len(problem.variables))
        self._choices = 0

    def choose(self, sizes: Ints, urgency: Floats | float = 1.0) -> int:
        """Return the free variable to branch on."""
        self._choices += 1
        free = sizes > 1
        is_open = np.bincount(self._constraint, free[self._variable]) > 1
        degrees = np.bincount(self._variable, is_open[self._constraint], len(free)) + _ISOLATED
        return int(np.where(free, sizes / (degrees * self._failures * urgency), np.inf).argmin())

    def watch(self, variable: int, children: Iterable[_Domains]) -> Iterator[_Domains]:
        """Yield the children of a decision, and blame its variable for each that is a dead end."""
        for child in children:
            choices = self._choices
            yield child
            self._failures[variable] += choices == self._choices


def most_constrained(problem: CostFunctions) -> Splitter:
    """Branch by ``VariableOrder``, with dear domains more urgent; value of least bound first."""
    edges, order = problem.edges, VariableOrder(problem)

    def split(node: Node) -> Iterator[Mask]:
        sizes = edges.sizes(node.domains)
        scores = problem.costs if node.edge_bounds is None else node.edge_bounds
        scores = np.where(node.domains, scores.clip(-problem.magnitude, problem.magnitude), np.inf)
        regrets = np.where(node.domains, scores - scores.min(), 0.0)
        variable = order.choose(sizes, 1 + np.add.reduceat(regrets, edges.starts[:-1]) / sizes)
        own = edges.of(variable)
        edge = own.start + int(scores[own].argmin())
        return order.watch(variable, take_then_refuse(edges, node.domains, edge))

    return split
