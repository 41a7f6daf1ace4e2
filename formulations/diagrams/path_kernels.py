"""Shortest paths in a diagram.

The labels of all nodes share one array, layer after layer. An infinite label precedes each layer,
so that the child -1 of a missing arc needs no test. The root's label is therefore the second.
"""

import numpy as np
from numpy.typing import NDArray

from acbylp.support.arrays import Floats, Ints
from acbylp.support.kernels import kernel


@kernel
def bottom_up(
    sizes: Ints, widths: Ints, children: NDArray[np.int32], costs: Floats, to_terminal: Floats
) -> None:
    """Label each node with its distance to the terminal. The labels must start out infinite."""
    arc, edge, below = len(children), len(costs), len(to_terminal) - 2
    to_terminal[below + 1] = 0.0
    for layer in range(len(sizes) - 1, -1, -1):
        size, width = sizes[layer], widths[layer]
        arc, edge = arc - size * width, edge - size
        zero, one = costs[edge], costs[edge + size - 1]
        for node in range(width):
            first = arc + node * size  # unsigned indices spare the test for a negative one
            least = min(
                zero + to_terminal[np.uint64(below + 1 + children[np.uint64(first)])],
                one + to_terminal[np.uint64(below + 1 + children[np.uint64(first + size - 1)])],
            )
            for value in range(1, size - 1):
                head = np.uint64(below + 1 + children[np.uint64(first + value)])
                least = min(least, costs[np.uint64(edge + value)] + to_terminal[head])
            to_terminal[np.uint64(below - width + node)] = least
        below -= width + 1


@kernel
def farthest(labels: Floats) -> float:
    """Return the size of the largest finite label."""
    reach = 0.0
    for label in labels:
        if reach < abs(label) < np.inf:
            reach = abs(label)
    return reach


@kernel
def best_path(
    sizes: Ints,
    widths: Ints,
    children: NDArray[np.int32],
    costs: Floats,
    to_terminal: Floats,
    path: Ints,
) -> None:
    """Follow the labels down from the root, whose label is finite, and note the edges."""
    arc, edge, below, node = 0, 0, 1, 0
    for layer in range(len(sizes)):
        size, least, best = sizes[layer], np.inf, 0
        below += widths[layer] + 1
        for value in range(size):
            length = costs[edge + value] + to_terminal[below + children[arc + node * size + value]]
            if length < least:
                least, best = length, value
        path[layer], node = edge + best, children[arc + node * size + best]
        arc, edge = arc + size * widths[layer], edge + size


@kernel
def top_down(
    sizes: Ints,
    widths: Ints,
    children: NDArray[np.int32],
    costs: Floats,
    to_terminal: Floats,
    from_root: Floats,
    optima: Floats,
) -> None:
    """Lower ``from_root`` to the distances, and ``optima`` to the best path through each edge."""
    from_root[1] = 0.0
    arc, edge, here = 0, 0, 1
    for layer in range(len(sizes)):
        size, below = sizes[layer], here + widths[layer] + 1
        for node in range(widths[layer]):
            start = from_root[here + node]
            if start + to_terminal[here + node] == np.inf:
                continue
            for value in range(size):
                own = np.uint64(edge + value)
                head = np.uint64(below + children[np.uint64(arc + node * size + value)])
                from_root[head] = min(from_root[head], start + costs[own])
                optima[own] = min(optima[own], start + costs[own] + to_terminal[head])
        arc, edge, here = arc + size * widths[layer], edge + size, below
