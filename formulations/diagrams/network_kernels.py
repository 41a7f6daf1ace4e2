"""Shortest paths in a layered graph that is given as a list of arcs."""

from acbylp.support.arrays import Floats, Ints
from acbylp.support.kernels import kernel


@kernel
def best_paths(
    tails: Ints,
    heads: Ints,
    reads: Ints,
    lengths: Floats,
    from_root: Floats,
    to_terminal: Floats,
    exits: Ints,
    optima: Floats,
) -> None:
    """Lower the distances to both ends, and ``optima`` to the best path through each edge.

    ``exits`` receives the first arc of a best path from each node to the terminal.
    """
    for arc in range(len(tails) - 1, -1, -1):
        length = lengths[arc] + to_terminal[heads[arc]]
        if length < to_terminal[tails[arc]]:
            to_terminal[tails[arc]], exits[tails[arc]] = length, arc
    for arc in range(len(tails)):
        length = from_root[tails[arc]] + lengths[arc]
        from_root[heads[arc]] = min(from_root[heads[arc]], length)
        optima[reads[arc]] = min(optima[reads[arc]], length + to_terminal[heads[arc]])
