"""The resource-constrained shortest paths of the OR-Library, from vertex 1 to vertex n."""

import numpy as np

from acbylp.formulations.readers.stream import Numbers
from acbylp.formulations.resource_path import ResourcePath
from acbylp.support.limits import MAX_EDGES, MAX_GRAPH_VERTICES
from acbylp.support.text import Text


def read_rcsp(text: Text, *, maximize: bool = False) -> ResourcePath:
    """Read ``n m K``, the lower and upper limits, each vertex's uses, then the arcs.

    What a vertex uses is charged to the arcs into it, and the source's to the arcs out of it.
    """
    numbers = Numbers(text)
    size = numbers.integer("the number of vertices", 2, MAX_GRAPH_VERTICES)
    n_arcs = numbers.integer("the number of arcs", 0, MAX_EDGES)
    count = numbers.integer("the number of resources", 1, MAX_EDGES)
    lower = numbers.take(count, "the list of lower limits")
    upper = numbers.take(count, "the list of upper limits")
    at_vertices = numbers.take(size * count, "the table of the vertices").reshape(size, count)
    first, width = numbers.position, 3 + count
    table = numbers.take(n_arcs * width, "the list of arcs").reshape(n_arcs, width)
    numbers.finish()
    starts = first + width * np.arange(n_arcs)
    tails, heads = (numbers.whole(starts + end, "a vertex", 1, size) for end in (0, 1))
    with np.errstate(over="ignore"):  # the problem refuses what is not finite
        uses = table[:, 3:] + at_vertices[heads - 1] + np.outer(tails == 1, at_vertices[0])
    arcs = zip(tails.tolist(), heads.tolist(), table[:, 2].tolist(), uses.tolist(), strict=True)
    return ResourcePath(arcs, 1, size, upper, lower, vertices=range(1, size + 1), maximize=maximize)
