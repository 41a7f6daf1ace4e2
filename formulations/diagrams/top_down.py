"""Top-down compilation, for constraints whose state is a set of restrictions.

A state is a set of bits: the values that are taken, or the rows that are not yet covered. Fewer
bits allow more, so merging nodes into the intersection of their states loses no solution.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from acbylp.formulations.diagrams.diagram import (
    MAX_ARCS,
    Diagram,
    affordable_width,
    edges_of,
    too_large,
)
from acbylp.model.problem import Problem
from acbylp.support.arrays import Floats, Ints
from acbylp.support.errors import InputError

_LAYER_WORDS = 4_000_000  # the states that one layer's arcs reach, in words of 64 bits


class Transition(NamedTuple):
    """What the values of one variable do to a state. Each field has one set of bits per value."""

    blocked_by: Ints
    adds: Ints
    drops: Ints


def bit_sets(count: int, n_bits: int, owners: ArrayLike, bits: ArrayLike) -> Ints:
    """Return ``count`` sets, each a row of words, with each bit put in its owner's set."""
    n_words = n_bits // 64 + 1
    if count * n_words > _LAYER_WORDS:
        raise InputError("one layer of the diagram would pass the size limit, even at width 1")
    sets = np.zeros((count, n_words), dtype=np.int64)
    words, places = np.divmod(np.asarray(bits, dtype=np.int64), 64)
    np.bitwise_or.at(sets, (np.asarray(owners, dtype=np.int64), words), 1 << places)
    return sets


def compile_diagram(
    problem: Problem, layers: Ints, root: Ints, transitions: Iterable[Transition], width: int | None
) -> Diagram:
    """Build the reduced diagram from the ``root`` state. The last transition must drop every bit.

    A layer that passes ``width`` keeps the nodes that are cheapest to reach, and merges the rest
    into one. Without a width, a diagram past the size limit is refused.
    """
    from acbylp.formulations.diagrams.build_kernels import number_rows

    edges, n_words = problem.edges, root.shape[1]
    if width is not None:
        largest = int((edges.starts[layers + 1] - edges.starts[layers]).max())
        width = affordable_width(width, len(edges_of(edges, layers)))
        width = max(1, min(width, _LAYER_WORDS // (largest * n_words)))
    states, lengths, tables, n_arcs, exact = root, np.zeros(1), [], 0, True
    for variable, (blocked_by, adds, drops) in zip(layers.tolist(), transitions, strict=True):
        n_arcs += len(states) * len(adds)
        if n_arcs > MAX_ARCS or len(states) * adds.size > _LAYER_WORDS:
            raise too_large()
        tails = states[:, np.newaxis]
        heads = -(tails & blocked_by).any(axis=2).ravel().astype(np.int64)
        states = ((tails | adds) & ~drops).reshape(-1, n_words)
        states = states[: number_rows(states, heads)]
        offers = (lengths[:, np.newaxis] + problem.costs[edges.of(variable)]).ravel()
        lengths = np.full(len(states) + 1, np.inf)
        np.minimum.at(lengths, heads, offers)
        lengths = lengths[:-1]
        if width is not None and len(states) > width:
            (states, lengths, heads), exact = _merged(states, lengths, heads, width), False
        tables.append(heads.astype(np.int32).reshape(-1, len(adds)))
    return Diagram.from_tables(edges, layers, tables, exact)


def _merged(states: Ints, lengths: Floats, heads: Ints, width: int) -> tuple[Ints, Floats, Ints]:
    order = np.argsort(lengths, kind="stable")
    numbers = np.full(len(states) + 1, -1)
    numbers[order] = np.minimum(np.arange(len(order)), width - 1)
    kept = states[order[:width]]
    kept[-1] = np.bitwise_and.reduce(states[order[width - 1 :]])
    return kept, lengths[order[:width]], numbers[heads]
