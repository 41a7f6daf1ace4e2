"""Reduces the layers of a diagram whose arcs may have costs."""

import numpy as np

from acbylp.formulations.diagrams.network import Network
from acbylp.formulations.diagrams.rules import Layer
from acbylp.model.edges import Edges
from acbylp.support.arrays import Ints


def reduced(edges: Edges, layers: list[Layer], sign: float) -> Network:
    """Drop the nodes that lead nowhere, and join those with the same arcs at the same costs."""
    from acbylp.formulations.diagrams.build_kernels import number_rows

    numbers: Ints = np.zeros(1, dtype=np.int64)
    arcs, n_below = [], 0
    for first, (children, costs) in zip(edges.starts[-2::-1], layers[::-1], strict=True):
        size, children = children.shape[1], np.append(numbers, -1)[children]
        prices = np.where(children < 0, 0.0, 0.0 if costs is None else sign * costs + 0.0)
        rows = np.hstack([children, prices.view(np.int64)])
        width_below = int(numbers.max(initial=-1)) + 1
        numbers = np.where(children.max(axis=1) < 0, -1, 0)
        rows = rows[: number_rows(rows, numbers)]
        node, value = np.nonzero(rows[:, :size] >= 0)
        n_below += width_below  # nodes count back from the end, until the total is known
        ends = node - len(rows) - n_below, rows[node, value] - n_below
        arcs.append((*ends, first + value, rows[node, size + value].view(np.float64)))
    tails, heads, reads, prices = map(np.concatenate, zip(*arcs[::-1], strict=True))
    return Network(edges, tails + n_below + 1, heads + n_below + 1, reads, prices, 0, n_below)
