"""A table as a few boxes, so that the tuples of default cost need not be listed.

A *box* is a set of values for each variable of the scope, and each such set is a *slot* of its
variable. A *leaf* is a slot that holds one value, or all the values that the table never mentions.
Any other slot is the *union* of two earlier ones. The unions halve the domain again and again, so
any run of leaves is made of a few slots.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from acbylp.formulations.max_csp.tabulation import Tabulated
from acbylp.support.arrays import Ints

_DENSE_UP_TO = 4
"""Tuples per listed tuple or value. Up to here, a box per tuple is quicker than the unions."""


class Boxes(NamedTuple):
    """The listed tuples of a table, followed by boxes of default cost. Slots count from zero."""

    slots: Ints
    """One row per box, with one slot per variable."""
    halves: Ints
    """One row per slot: the two slots that it unites, which mean nothing for a leaf."""
    places: Ints
    """The leaf of each value of each variable."""
    counts: list[tuple[int, int]]
    """For each variable, the number of its leaves, which come first, and of all its slots."""


def boxes_of(table: Tabulated) -> Boxes:
    """Cover the table. Each tuple costs as much as the cheapest box that holds it."""
    places = list(map(_leaves, table.shape, table.tuples.T))
    tuples = np.transpose([own[column] for own, column in zip(places, table.tuples.T, strict=True)])
    table = table._replace(shape=tuple(int(own.max()) + 1 for own in places), tuples=tuples)
    domains = [_Domain(size) for size in table.shape]
    if table.default == math.inf:
        rest = table.tuples[:0]
    elif math.prod(table.shape) <= _DENSE_UP_TO * (len(table.tuples) + sum(table.shape)):
        rest = np.argwhere(table.dense() == table.default)
    else:  # a box may overlap the tuples that are cheaper than itself
        dearer = table.tuples[table.costs > table.default].tolist()
        rest = np.array(list(_around(dearer, domains)), dtype=np.int64).reshape(-1, len(domains))
    counts = [len(domain.halves) for domain in domains]
    firsts = list(itertools.accumulate(counts[:-1], initial=0))
    halves = np.array([pair for domain in domains for pair in domain.halves], dtype=np.int64)
    halves += np.repeat(firsts, counts)[:, np.newaxis]
    return Boxes(
        np.concatenate([table.tuples, rest]) + firsts,
        halves,
        np.concatenate([own + first for own, first in zip(places, firsts, strict=True)]),
        list(zip(table.shape, counts, strict=True)),
    )


def _leaves(size: int, mentioned: Ints) -> Ints:
    """Number the leaves of a domain. Values that are not mentioned share one, if most are so."""
    distinct = sorted(set(mentioned.tolist()))
    if 2 * len(distinct) >= size:
        return np.arange(size)
    leaves = np.full(size, len(distinct))
    leaves[distinct] = range(len(distinct))
    return leaves


class _Domain:
    """The slots of one variable, made as they are needed."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.halves = [(0, 0)] * size
        self._unions: dict[tuple[int, int], int] = {}

    def slot(self, low: int, high: int) -> int:
        """Return the slot of ``low:high``, a run that halving the domain reaches."""
        if high - low == 1:
            return low
        if (low, high) not in self._unions:
            middle = (low + high) // 2
            self.halves.append((self.slot(low, middle), self.slot(middle, high)))
            self._unions[low, high] = len(self.halves) - 1
        return self._unions[low, high]

    def without(self, taken: list[int], low: int, high: int) -> Iterator[int]:
        """Yield slots that hold the values in ``low:high`` that are not taken."""
        if not taken:
            yield self.slot(low, high)
        elif len(taken) < high - low:
            middle = (low + high) // 2
            yield from self.without([value for value in taken if value < middle], low, middle)
            yield from self.without([value for value in taken if value >= middle], middle, high)


def _around(tuples: list[list[int]], domains: list[_Domain]) -> Iterator[list[int]]:
    """Yield boxes that hold every tuple but these, by the first value that differs."""
    groups: dict[tuple[int, ...], list[list[int]]] = {(): tuples}
    for column, domain in enumerate(domains):
        above, groups = groups, {}
        for prefix, group in above.items():
            for values in group:
                groups.setdefault((*prefix, values[column]), []).append(values)
            for slot in domain.without(list({values[column] for values in group}), 0, domain.size):
                yield [*prefix, slot, *(d.slot(0, d.size) for d in domains[column + 1 :])]
