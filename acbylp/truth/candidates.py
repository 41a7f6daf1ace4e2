"""Assignments on which a wrong LP is likely to show, when there are too many to try them all."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from acbylp.lp.highs import Highs
from acbylp.model.edges import Edges
from acbylp.model.program import LinearProgram
from acbylp.support.arrays import Floats, Ints, Mask
from acbylp.support.clock import Clock
from acbylp.support.errors import SolverError
from acbylp.truth.placement import Placement

_NODES, _ROUNDS = 50, 40


class Candidates:
    """Draws assignments within some domains. Each is a row of edges, one per variable."""

    def __init__(self, edges: Edges, domains: Mask, rng: np.random.Generator) -> None:
        self._edges, self._domains, self._rng = edges, domains, rng
        self._left, self._sizes = np.flatnonzero(domains), edges.sizes(domains)
        self._moves = 0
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

    def by_mip(self, lp: Placement, costs: Floats, moved: bool, clock: Clock) -> Ints | None:
        """Look for a cheap 0/1 point of the LP, or of the LP with some sides ``moved`` a little."""
        program, chosen = lp.problem.program, None
        sides = np.array([program.row_lower, program.row_upper])
        sides = self._moved(program, sides) if moved and program.matrix.nnz else sides
        for _ in range(_ROUNDS):
            if clock.expired or (point := self._solve(lp, costs, sides, clock)) is None:
                break
            chosen = self._best(point[: len(self._edges)])
            point[: len(self._edges)] = lp.point(chosen)[: len(self._edges)]
            if not (_separates_any(lp, point) if moved else lp.separate(point, True)):
                break
        return chosen

    def _moved(self, program: LinearProgram, sides: Floats) -> Floats:
        """Loosen a group of rows, or ask for a point just inside or outside one row.

        Each row moves by its smallest coefficient.
        """
        rng, entries = self._rng, program.matrix.tocoo()
        steps = np.full(program.n_rows, np.inf)
        np.minimum.at(steps, entries.row, np.abs(entries.data))
        sizes = [len(labels) for _, labels in program.row_groups]
        group = np.repeat(np.arange(len(sizes)), sizes)
        rows = np.flatnonzero(
            (group == rng.choice(np.unique(group[entries.row]))) & (steps < np.inf)
        )
        self._moves += 1
        if self._moves % 3 == 0:
            sides[:, rows] += [[-1], [1]] * steps[rows]
        elif len(ends := np.flatnonzero(np.isfinite(sides[:, (row := rng.choice(rows))]))):
            end, step = rng.choice(ends), steps[row]
            least = 1.0 if step % 1 == 0 else step / 100
            reach = [least, step] if self._moves % 3 == 1 else [0.0, least - step]
            sides[:, row] = np.sort(sides[end, row] + (2 * end - 1) * np.array(reach))
        return sides

    def _solve(self, lp: Placement, costs: Floats, sides: Floats, clock: Clock) -> Floats | None:
        program, ones = lp.rows(), np.ones((2, len(self._sizes)))
        lazy = np.array([program.row_lower, program.row_upper])[:, sides.shape[1] :]
        row_lower, row_upper = np.hstack([sides, lazy, ones])
        lower = np.append(np.zeros(program.n_edges), program.helper_lower)
        try:
            highs = Highs(
                costs,
                (lower, np.append(self._domains, program.helper_upper)),
                sparse.vstack([program.matrix, program.one_value_rows()], format="csr"),
                (row_lower, row_upper),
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


def _separates_any(lp: Placement, point: Floats) -> bool:
    """Separate a point that misses some rows, which is more than a separator has to handle."""
    try:
        return lp.separate(point, False)
    except Exception:
        return False
