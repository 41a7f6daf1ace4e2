"""The easy part of a problem, which a Lagrangian method solves again and again under new costs."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from acbylp.formulations.diagrams.diagram import edges_of, variable_indices
from acbylp.model.edges import Edges
from acbylp.support import tolerances
from acbylp.support.arrays import Floats, Ints, Label
from acbylp.support.errors import AcbylpError, InputError, PropagatorError


class Subproblem(Protocol):
    """A constraint on some of the variables, which every solution of the problem satisfies.

    Its *scope* is the edges of ``variables``: one variable after another, and each one's values
    in the problem's order. A cost may have any sign, and is infinite for a removed value.

    It may also define ``optimum(costs)``, which returns the least cost and, for each variable,
    the position in the scope of the edge that a best assignment uses. Without that method, a best
    assignment is read off the optima of the edges, at the price of a second call when they tie.
    """

    @property
    def variables(self) -> Sequence[Label]:
        """The labels of the variables that it constrains."""

    def edge_optima(self, costs: Floats) -> Floats:
        """Return the least cost of an assignment through each edge; infinity if there is none."""


class Solved(NamedTuple):
    """The whole answer of a subproblem under some costs."""

    edge_optima: Floats
    chosen: Ints
    """One position per variable, of a best assignment. It only steers the multipliers."""


def cheapest(scores: Floats, starts: Ints) -> Ints:
    """Return the first position of least score in each ``starts[i]:starts[i + 1]``."""
    least = np.repeat(np.minimum.reduceat(scores, starts[:-1]), np.diff(starts))
    best = np.flatnonzero(scores == least)
    return best[np.searchsorted(best, starts[:-1])]


def free_choice(edges: Edges, costs: Floats) -> Solved:
    """Solve the subproblem without a constraint: each variable takes its cheapest value."""
    chosen = cheapest(costs, edges.starts)
    least = costs[chosen]
    return Solved(costs + (least.sum() - least)[edges.variable_of], chosen)


class UserSubproblem:
    """A user's ``Subproblem``, with its answers checked and ``optimum`` supplied if it has none."""

    def __init__(self, edges: Edges, given: Any) -> None:
        self._given, self._name = given, type(given).__name__
        if not (hasattr(given, "variables") and hasattr(given, "edge_optima")):
            raise InputError(f"a subproblem needs variables and edge_optima; {given!r} lacks one")
        indices = variable_indices(edges, given.variables)
        self.scope = edges_of(edges, indices)
        self._starts = np.append(0, np.diff(edges.starts)[indices].cumsum())
        self._nudge = np.random.default_rng(0).random(len(self.scope)) * tolerances.OPTIMALITY

    def edge_optima(self, costs: Floats) -> Floats:
        answer = self._ask("edge_optima", costs)
        try:
            optima = np.array(answer, dtype=np.float64)
        except (TypeError, ValueError):
            optima = np.empty(0)
        if optima.shape != costs.shape or not (optima > -np.inf)[np.isfinite(costs)].all():
            raise PropagatorError(
                f"{self._name}.edge_optima must return {len(costs)} numbers, none NaN or -inf"
            )
        return np.where(np.isinf(costs), np.inf, optima)

    def optimum(self, costs: Floats) -> tuple[float, Ints]:
        if hasattr(self._given, "optimum"):
            return self._own_optimum(costs)
        optima, chosen = self.solve(costs)
        return float(optima.min()), chosen

    def solve(self, costs: Floats) -> Solved:
        """Give both answers. Tied edges may belong to different assignments: a nudge parts them."""
        optima = scores = self.edge_optima(costs)
        if hasattr(self._given, "optimum"):
            return Solved(optima, self._own_optimum(costs)[1])
        scale = float(np.abs(costs[np.isfinite(costs)]).max(initial=0.0)) or 1.0
        near = optima < optima.min() + tolerances.OPTIMALITY * scale
        if np.count_nonzero(near) > len(self._starts) - 1:
            scores = self.edge_optima(costs + scale * self._nudge)
        return Solved(optima, cheapest(scores, self._starts))

    def _own_optimum(self, costs: Floats) -> tuple[float, Ints]:
        answer, first, beyond = self._ask("optimum", costs), self._starts[:-1], self._starts[1:]
        try:
            if (least := float(answer[0])) == math.inf:
                return least, first
            chosen = np.sort(np.array(answer[1], dtype=np.int64)).reshape(first.shape)
            if least > -math.inf and ((first <= chosen) & (chosen < beyond)).all():
                return least, chosen
        except (TypeError, ValueError, LookupError):
            pass
        raise PropagatorError(
            f"{self._name}.optimum must return a cost and one position for each variable"
        )

    def _ask(self, method: str, costs: Floats) -> Any:
        try:
            return getattr(self._given, method)(costs.copy())
        except AcbylpError:
            raise
        except Exception as error:
            raise PropagatorError(f"{self._name}.{method} raised {error!r}") from error
