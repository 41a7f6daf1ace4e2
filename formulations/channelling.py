"""What AtMostNValue and the p-median share: variables X, and a 0/1 variable Y for each value."""

from collections.abc import Sequence

import numpy as np

from acbylp.model.builder import ProgramBuilder
from acbylp.model.edges import Edges
from acbylp.support.arrays import Label


def with_indicators(own: Edges, names: Sequence[Label], counts: Sequence[int] = ()) -> Edges:
    """Follow the edges of X with those of one Y per value, then of N if it has ``counts``.

    The edges of X keep their numbers, and value ``j`` has the edges ``len(own) + 2 * j`` for
    Y = 0 and the next one for Y = 1. ``names`` labels all the variables.
    """
    index = {value: j for j, value in enumerate(own.values)}
    bits = [index.setdefault(bit, len(index)) for bit in (0, 1)]
    totals = [index.setdefault(count, len(index)) for count in counts]
    n, m = len(own.variables), len(own.values)
    return Edges(
        names,
        index,
        np.concatenate([own.variable_of, n + np.arange(2 * m) // 2, np.full(len(totals), n + m)]),
        np.concatenate([own.value_of, np.tile(bits, m), totals]),
    )


def add_links(builder: ProgramBuilder, own: Edges) -> None:
    """Add ``y_j >= x_ij`` for each edge of X, in the order of the edges."""
    edges = np.arange(len(own))
    terms = [(edges, len(own) + 2 * own.value_of + 1, 1), (edges, edges, -1)]
    builder.add_rows("link", own.pairs(), terms, lower=0)
