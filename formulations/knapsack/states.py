"""The dynamic program of a knapsack as a decision diagram (Trick, 2003)."""

import math
from dataclasses import replace

import numpy as np

from acbylp.formulations.diagrams.diagram import Diagram, require_room
from acbylp.model.edges import Edges
from acbylp.support.arrays import Ints


def knapsack_diagram(edges: Edges, weights: Ints, capacities: Ints) -> Diagram:
    """Return the reduced diagram of these rows. A state is the room that is left in each row.

    Room beyond what the later items can fill is forgotten, which joins many states early.
    """
    from acbylp.formulations.diagrams.build_kernels import number_rows

    sizes = np.diff(edges.starts)
    loads = weights * (sizes - 1)
    later = loads.sum(axis=1) - loads.cumsum(axis=1).T
    states, tables, n_arcs = capacities[np.newaxis], [], 0
    for item, size in enumerate(sizes.tolist()):
        n_arcs += len(states) * size
        require_room(edges, item, len(states), max(n_arcs, states.size * size))
        room = states[:, np.newaxis] - np.outer(np.arange(size), weights[:, item])
        states = np.minimum(room, later[item]).reshape(-1, len(capacities))
        heads = -(states < 0).any(axis=1).astype(np.int64)
        states = states[: number_rows(states, heads)]
        tables.append(heads.astype(np.int32).reshape(-1, size))
    return Diagram.from_tables(edges, np.arange(len(sizes)), tables)


def row_diagram(edges: Edges, weights: Ints, capacity: int, width: int) -> Diagram:
    """Return the diagram of one row, with at most ``width`` nodes in a layer.

    If the exact one might be wider, the weights are counted in a larger unit and rounded down,
    which loses no solution.
    """
    copies = np.diff(edges.starts) - 1
    capacity = min(capacity, int(weights @ copies))
    few_assignments = np.log(copies + 1).sum() < math.log(width)
    unit = 1 if few_assignments else capacity // width + 1
    diagram = knapsack_diagram(edges, weights[np.newaxis] // unit, np.array([capacity // unit]))
    return replace(diagram, exact=not (weights % unit).any())


def most_arcs(weights: Ints, copies: Ints, capacity: int) -> int:
    """Bound the arcs in the diagram of one row, without building it."""
    unit = math.gcd(*weights.tolist()) or 1
    loads = weights * copies
    before = loads.cumsum() - loads
    spread = np.minimum(np.minimum(before, loads.sum() - before), capacity)
    width, arcs = 1, 0
    for size, most in zip((copies + 1).tolist(), (spread // unit + 2).tolist(), strict=True):
        width = min(width, most) * size
        arcs += width
    return arcs
