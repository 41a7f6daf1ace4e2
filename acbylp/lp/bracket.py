"""What is known so far about the LP value of each edge."""

import math

import numpy as np

from acbylp.lp.relaxation import Relaxation, Solve
from acbylp.model.proof import Proof
from acbylp.support import tolerances
from acbylp.support.arrays import Floats, Ints, Mask


class Bracket:
    """A lower and an upper bound on the LP value of each edge, narrowed solve by solve.

    It starts from the solve of the LP over ``domains`` with nothing forced, which is ``root``.

    Parameters
    ----------
    cutoff
        With a cutoff, an edge is decided once it is known to be on one side of it. With None,
        only once its value is known.
    """

    def __init__(self, relaxation: Relaxation, domains: Mask, cutoff: float | None) -> None:
        self.cutoff, self.tolerance = cutoff, relaxation.tolerance
        dearest = relaxation.program.ceiling
        self.ceiling = dearest + tolerances.margin(self.tolerance, dearest)
        self.lower: Floats = np.where(domains, -np.inf, np.inf)
        self.upper: Floats = np.full(len(domains), np.inf)
        self.optimum = -math.inf
        self.trace: list[tuple[float, int]] = []
        self.proofs: list[Proof] = []
        self._removed = 0
        relaxation.restrict(domains)
        self.root = relaxation.solve()
        self.learn(self.root)

    @property
    def threshold(self) -> float:
        """The value above which an edge goes."""
        return self.ceiling if self.cutoff is None else min(self.cutoff, self.ceiling)

    def undecided(self, edges: Ints | slice = slice(None)) -> Mask:
        """Say which of these edges still need a solve."""
        lower, upper = self.lower[edges], self.upper[edges]
        limit = lower + self.tolerance if self.cutoff is None else self.cutoff
        return (lower <= self.threshold) & (upper > limit)

    def raise_lower(
        self, solve: Solve, edges: Ints | slice = slice(None), trusted_up_to: float = math.inf
    ) -> None:
        """Take in the dual of a solve over these edges."""
        before = self.lower[edges]
        proved = np.minimum(solve.dual.edge_bounds, trusted_up_to)
        proved[proved > self.ceiling] = np.inf
        removed = int(np.count_nonzero((proved > self.threshold) & (before <= self.threshold)))
        self.lower[edges] = np.maximum(before, proved)
        self.optimum = max(self.optimum, min(solve.dual.bound, trusted_up_to))
        self._removed += removed
        self.count_solve()
        if removed:
            self.proofs.append(solve.dual.proof)

    def count_solve(self) -> None:
        self.trace.append((self.optimum, self._removed))

    @property
    def solves(self) -> int:
        return len(self.trace)

    def support(self, edges: Ints, value: float | Floats) -> None:
        """Record that the LP with any of these edges forced costs at most ``value``."""
        self.upper[edges] = np.minimum(self.upper[edges], value)

    def learn(self, solve: Solve) -> None:
        """Take in a solve over all edges: its dual bounds them, its point supports some."""
        self.raise_lower(solve)
        if solve.point is not None:
            whole = solve.point[: len(self.lower)] >= 1
            self.support(np.flatnonzero(whole), solve.objective)
