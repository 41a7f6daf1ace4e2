"""p-median files: the graphs of the OR-Library, and the Gap classes of Kochetov and Ivanenko."""

import logging
import math

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from acbylp.formulations.p_median import PMedian
from acbylp.formulations.readers.stream import Numbers, words_of
from acbylp.support.arrays import Ints
from acbylp.support.limits import MAX_EDGES, MAX_MAGNITUDE, MAX_VARIABLES
from acbylp.support.text import Text


def read_pmed(text: Text) -> PMedian:
    """Read ``n m p``, then m undirected edges. Service costs are shortest-path distances.

    Where an edge is listed twice the last length counts, as the published optima assume.
    """
    numbers = Numbers(text)
    size = numbers.integer("the number of vertices", 1, math.isqrt(MAX_EDGES) - 1)
    count = numbers.integer("the number of edges")
    p = numbers.integer("the number of medians", 1)
    lengths = numbers.take(3 * count, "the list of edges")[2::3]
    numbers.finish()
    starts = 3 + 3 * np.arange(count)
    ends = np.sort([numbers.whole(starts + k, "a vertex", 1, size) - 1 for k in (0, 1)], axis=0)
    if (wrong := (lengths < 0) | (lengths > MAX_MAGNITUDE)).any():
        cause = f"expected a length from 0 to {MAX_MAGNITUDE:.3g}, found {lengths[wrong][0]:g}"
        numbers.fail(cause, int(starts[wrong][0]) + 2)
    last = count - 1 - np.unique((ends[0] * size + ends[1])[::-1], return_index=True)[1]
    graph = sparse.csr_array((lengths[last], tuple(ends[:, last])), shape=(size, size))
    return PMedian(csgraph.dijkstra(graph, directed=False), p)


def read_gap(text: Text) -> PMedian:
    """Read captions around ``n p``, then one ``facility client cost`` for each allowed pair."""
    lines = [(number, line) for number, line in text.lines() if words_of(line)]
    numeric = [k for k, (_, line) in enumerate(lines) if words_of(line)[0][0] in "0123456789+-."]
    if len(numeric) < 2:
        text.fail(text.last_line, "the file ends early: it needs a size, p and a list of pairs")
    header = Numbers(text, [lines[numeric[0]]])
    size = header.integer("the number of clients", 1, MAX_VARIABLES)
    p = header.integer("the number of medians", 1)
    header.finish()

    numbers = Numbers(text, lines[numeric[1] :])
    count = -(-numbers.remaining // 3)
    costs = numbers.take(3 * count, "the list of triples")[2::3]
    starts = 3 * np.arange(count)
    facilities = numbers.whole(starts, "a facility", 1, size) - 1
    clients = numbers.whole(starts + 1, "a client", 1, size) - 1
    repeated = np.ones(count, dtype=np.bool_)
    repeated[np.unique(clients * size + facilities, return_index=True)[1]] = False
    if repeated.any():
        numbers.fail("this pair already has a cost", int(starts[repeated][0]))
    _check_complete(text, size, clients, facilities)
    return PMedian(sparse.coo_array((costs, (clients, facilities)), shape=(size, size)), p)


def _check_complete(text: Text, size: int, clients: Ints, facilities: Ints) -> None:
    """Look for the signs of a cut file, since the header does not count the pairs."""
    if len(present := np.unique(clients)) < size:
        missing = int(np.append(present != np.arange(len(present)), True).argmax()) + 1
        text.fail(text.last_line, f"client {missing} has no facility; is the file truncated?")
    if facilities.max() < size - 1:
        text.fail(text.last_line, f"facility {size} has no client; is the file truncated?")
    if np.ptp(np.bincount(clients)) and np.ptp(np.bincount(facilities)):
        logging.getLogger("acbylp").warning(
            "%s: in the Gap classes every client, or every facility, is in equally many pairs, "
            "but not here; is the file truncated?",
            text.name,
        )
