"""The subtour elimination constraints, and their exact separation."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from acbylp.model.program import Cut, CutKey
from acbylp.support import tolerances
from acbylp.support.arrays import Floats, Ints, Mask
from acbylp.support.errors import InputError


def components(size: int, tails: Ints, heads: Ints) -> Ints:
    """Number the connected components from zero. ``tails`` must be sorted."""
    entries = np.ones(len(heads)), heads, np.searchsorted(tails, np.arange(size + 1))
    graph: sparse.csr_array[np.float64] = sparse.csr_array(entries, shape=(size, size))
    return connected_components(graph, directed=False)[1].astype(np.int64)


@dataclass(frozen=True, eq=False)
class Subtours:
    """A set N of cities, but not all, holds at most ``|N| - 1`` edges of a tour.

    The key of a row lists the positions of N in increasing order.
    """

    n_cities: int
    tails: Ints
    heads: Ints

    def violated(self, point: Floats, integral: bool) -> list[CutKey]:
        from acbylp.formulations.tsp.minimum_cut import light_cuts

        margin, shares = tolerances.INTEGRALITY, point[1::2]
        used = np.flatnonzero(shares > margin)
        sets = light_cuts(self.n_cities, self.tails[used], self.heads[used], shares[used], margin)
        return list(dict.fromkeys(key for key in map(_smaller_side, sets) if len(key) > 1))

    def cut(self, key: CutKey) -> Cut:
        size = self.n_cities
        known = all(type(city) is int and 0 <= city < size for city in key)
        if not known or not 2 <= len(set(key)) == len(key) < size:
            raise InputError(
                f"a subtour must list from 2 to {size - 1} different positions, each from 0 to "
                f"{size - 1}"
            )
        inside = np.zeros(size, dtype=np.bool_)
        inside[list(key)] = True
        edges = np.flatnonzero(inside[self.tails] & inside[self.heads])
        return Cut(2 * edges + 1, np.ones(len(edges)), -np.inf, len(key) - 1)


def _smaller_side(inside: Mask) -> CutKey:
    """Both sides of a cut give equivalent rows, and the smaller gives the shorter."""
    sides = (tuple(np.flatnonzero(side).tolist()) for side in (inside, ~inside))
    return min(sides, key=lambda side: (len(side), side))
