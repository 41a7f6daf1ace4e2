"""Two well-known problems that are an ideal one plus side rows."""

import numpy as np

from acbylp.formulations.regular import Regular
from acbylp.formulations.side_constrained import SideConstrained, SideRow
from acbylp.formulations.spanning_tree import SpanningTree
from acbylp.model.edges import Pair
from acbylp.support.arrays import Label
from acbylp.support.validation import whole_number

_MOST_ROWS, _MOST_VERTICES = 100, 500


def multi_cost_regular(
    size: int = 20, values: int = 4, states: int = 10, rows: int = 2, *, seed: int = 0
) -> SideConstrained:
    """Draw a ``regular`` with resources. Pairs use 0 to 10 of each; the limit is 4 a layer."""
    base, rng = Regular.uniform(size, values, states, seed=seed), np.random.default_rng([seed, 1])
    rows, pairs = whole_number(rows, "the number of rows", 0, _MOST_ROWS), base.edges.pairs()
    uses = rng.integers(11, size=(rows, len(pairs))).tolist()
    terms = (dict(zip(pairs, own, strict=True)) for own in uses)
    return SideConstrained(base, [SideRow(own, at_most=4 * size) for own in terms])


def degree_limited_tree(size: int = 20, degree: int = 3, *, seed: int = 0) -> SideConstrained:
    """Draw a spanning tree in which no vertex has more than ``degree`` edges."""
    size = whole_number(size, "the number of vertices", 2, _MOST_VERTICES)
    base, degree = SpanningTree.uniform(size, seed=seed), whole_number(degree, "the degree", 1)
    terms: dict[Label, dict[Pair, float]] = {vertex: {} for vertex in base.vertices}
    for link, *ends in zip(base.variables, base.tails, base.heads, strict=True):
        for end in ends:
            terms[base.vertices[end]][link, 1] = 1
    return SideConstrained(base, {v: SideRow(own, at_most=degree) for v, own in terms.items()})
