"""Assignments on which a wrong LP is likely to show, when there are too many to try them all."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from acbylp.lp.highs import Highs
from acbylp.model.edges import Edges
from acbylp.support.arrays import Floats, Ints, Mask
from acbylp.support.clock import Clock
from acbylp.support.errors import SolverError
from acbylp.truth.placement import Placement

_NODES, _ROUNDS = 50, 20


class Candidates:
    """Draws assignments within some domains. Each is a row of edges, one per variable."""

    def __init__(self, edges: Edges, domains: Mask, rng: np.random.Generator) -> None:
        self._edges, self._domains, self._rng = edges, domains, rng
        self._left, self._sizes = np.flatnonzero(domains), edges.sizes(domains)
        self._firsts = np.cumsum(self._sizes) - self._sizes

    def every(self, batch: int) -> Iterator[Ints]:
        """Yield all the assignments in batches, in a random order."""
        strides = np.cumprod(self._sizes) // self._sizes
        order = self._rng.permutation(int(self._sizes.prod()))
        for start in range(0, len(order), batch):
            positions = order[start : start + batch, np.newaxis] // strides % self._sizes
            yield self._left[self._firsts + positions]

    def at_random(self) -> Ints:
        """Draw one in which some values are far more common than others, or all are different."""
        edges, rng = self._edges, self._rng
        if rng.random() < 0.2:
            wanted = np.resize(rng.permutation(len(edges.values)), len(edges.variables))
            fits = edges.value_of == wanted[edges.variable_of]
            return self._best(fits + rng.random(len(edges)))
        liking = rng.normal(0, rng.choice([0.0, 1.0, 2.5]), len(edges.values))
        return self._best(liking[edges.value_of] + rng.gumbel(size=len(edges)))

    def neighbour(self, chosen: Ints) -> Ints:
        """Change one variable. Half the time, one that had its new value takes its old one."""
        edges, rng, moved = self._edges, self._rng, chosen.copy()
        edge = self._left[rng.integers(len(self._left))]
        variable = edges.variable_of[edge]
        rivals = np.flatnonzero(edges.value_of[chosen] == edges.value_of[edge])
        if len(rivals) and rng.random() < 0.5:
            own = edges.of(rival := rivals[rng.integers(len(rivals))])
            fits = self._domains[own] & (edges.value_of[own] == edges.value_of[chosen[variable]])
            moved[rival] = own.start + fits.argmax() if fits.any() else moved[rival]
        moved[variable] = edge
        return moved

    def by_mip(self, lp: Placement, costs: Floats, loose: bool, clock: Clock) -> Ints | None:
        """Look for a cheap 0/1 point of the LP; if ``loose``, one that may just miss some rows."""
        chosen = None
        slack = self._slack(lp) if loose else np.zeros(0)
        for _ in range(_ROUNDS):
            if clock.expired or (point := self._solve(lp, costs, slack, clock)) is None:
                break
            chosen = self._best(point[: len(self._edges)])
            point[: len(self._edges)] = lp.point(chosen)[: len(self._edges)]
            if loose or not lp.separate(point, True):  # a separator may rely on the rows
                break
        return chosen

    def _slack(self, lp: Placement) -> Floats:
        """Loosen one row, one group of rows or all, each by its smallest coefficient."""
        program, rng = lp.problem.program, self._rng
        steps = np.full(program.n_rows, np.inf)
        entries = program.matrix.tocoo()
        np.minimum.at(steps, entries.row, np.abs(entries.data))
        sizes = [len(labels) for _, labels in program.row_groups]
        groups = [np.arange(program.n_rows), np.repeat(np.arange(len(sizes)), sizes)]
        group = [*groups, np.zeros(program.n_rows)][rng.integers(3)]
        return np.where(group == rng.choice(group), steps, 0.0) if len(group) else np.zeros(0)

    def _solve(self, lp: Placement, costs: Floats, slack: Floats, clock: Clock) -> Floats | None:
        program, ones = lp.rows(), np.ones(len(self._sizes))
        slack = np.pad(slack, (0, program.n_rows - len(slack)))
        lower = np.append(np.zeros(program.n_edges), program.helper_lower)
        try:
            highs = Highs(
                costs,
                (lower, np.append(self._domains, program.helper_upper)),
                sparse.vstack([program.matrix, program.one_value_rows()], format="csr"),
                (
                    np.append(program.row_lower - slack, ones),
                    np.append(program.row_upper + slack, ones),
                ),
                np.arange(len(costs)) < program.n_edges,
                mip_max_nodes=_NODES,
                mip_rel_gap=0.05,
            )
            highs.run(clock.remaining)
        except SolverError:
            return None
        return highs.primal() if highs.has_solution else None

    def _best(self, scores: Floats) -> Ints:
        """Give each variable its value of the highest score."""
        edges = self._edges
        best = self._domains & (-scores == edges.minima(-scores, self._domains)[edges.variable_of])
        tied = np.flatnonzero(best)
        return tied[np.searchsorted(tied, edges.starts[:-1])]
