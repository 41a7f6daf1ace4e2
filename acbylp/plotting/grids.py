"""Lays the edges of a problem out as the cells of a heat map."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from acbylp.model.edges import Edges
from acbylp.support.arrays import Ints, Label

_MOST_CELLS = 4_000_000


class Grid(NamedTuple):
    """A cell for each edge, and the labels of the two axes."""

    rows: Ints
    columns: Ints
    row_labels: Sequence[Label]
    column_labels: Sequence[Label]
    row_title: str
    column_title: str


def grid_of(edges: Edges) -> Grid:
    """Choose a layout in which the cells are not too small to see."""
    return _of_pairs(edges) or _of_bits(edges) if edges.values == (0, 1) else matrix_of(edges)


def matrix_of(edges: Edges) -> Grid:
    """Give each variable a row, and each value a column unless the variables share too few."""
    n_variables, n_values = len(edges.variables), len(edges.values)
    if n_variables * n_values <= min(_MOST_CELLS, max(20_000, 12 * len(edges))):
        numeric = all(isinstance(value, int | float) for value in edges.values)
        order = np.argsort(np.array(edges.values)) if numeric else np.arange(n_values)
        columns, values = np.argsort(order)[edges.value_of], [edges.values[j] for j in order]
        return Grid(edges.variable_of, columns, edges.variables, values, "variable", "value")
    places = np.arange(len(edges)) - edges.starts[edges.variable_of]
    labels = range(1, int(places.max()) + 2)
    return Grid(
        edges.variable_of, places, edges.variables, labels, "variable", "place in its domain"
    )


def _of_pairs(edges: Edges) -> Grid | None:
    """Draw 0/1 variables on the edges of a graph as its matrix: 1 above the diagonal, 0 below."""
    pairs = [x for x in edges.variables if isinstance(x, tuple) and len(x) == 2 and x[0] != x[1]]
    if len({frozenset(pair) for pair in pairs}) < len(edges.variables):
        return None
    ends = list(dict.fromkeys(end for pair in pairs for end in pair))
    if all(isinstance(end, int) for end in ends):
        ends.sort()
    if len(ends) ** 2 > _MOST_CELLS:
        return None
    index = {end: i for i, end in enumerate(ends)}
    low, high = np.sort([[index[a], index[b]] for a, b in pairs])[edges.variable_of].T
    rows, columns = np.where(edges.value_of == 1, [low, high], [high, low])
    return Grid(rows, columns, ends, ends, "vertex", "vertex (upper half: edge in; lower: out)")


def _of_bits(edges: Edges) -> Grid:
    """Draw 0/1 variables side by side, wrapped into two blocks of lines when there are many."""
    count = len(edges.variables)
    if count <= 60:
        return Grid(edges.value_of, edges.variable_of, (0, 1), edges.variables, "value", "variable")
    width = 10 * math.ceil(math.sqrt(2 * count) / 10)
    lines, columns = np.divmod(edges.variable_of, width)
    firsts = edges.variables[::width]
    rows = edges.value_of * len(firsts) + lines
    titles = "first variable of each line\nvalue 1 (lower half), value 0 (upper)"
    return Grid(
        rows, columns, firsts * 2, range(1, width + 1), titles, f"variables, {width} a line"
    )
