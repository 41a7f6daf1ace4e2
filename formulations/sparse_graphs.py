"""Graphs as SciPy's algorithms take them: with 32-bit indices, and arcs of length zero kept."""

import numpy as np
from scipy import sparse

from acbylp.support.arrays import Floats, Ints, Mask


def graph_of_arcs(lengths: Floats, tails: Ints, heads: Ints, count: int) -> sparse.csr_array:
    ends = tails.astype(np.int32), heads.astype(np.int32)
    return sparse.csr_array((lengths, ends), shape=(count, count))


def graph_of(lengths: Floats, arcs: Mask) -> sparse.csr_array:
    """Return these cells of a square matrix as a graph."""
    tails, heads = np.nonzero(arcs)
    return graph_of_arcs(lengths[arcs], tails, heads, len(lengths))
