"""The columns and rows of a model's LP, and whether they are known to be ideal.

A *node* is a variable, or a hidden one that stands for a subexpression. It has one column per
case, and its columns sum to one. Hidden columns are continuous: the rows force them to 0 or 1
whenever the variables are fixed.

A *piece* is the rows that tie some nodes together, and it is *tight* if they describe the convex
hull of its solutions. Tight pieces that form no cycle through their nodes give an ideal LP.
"""

import math
from array import array
from bisect import bisect_right
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import compress, pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from acbylp.formulations.diagrams.flows import MAX_FLOW_ARCS
from acbylp.model.builder import ProgramBuilder
from acbylp.model.edges import Edges
from acbylp.support.limits import MAX_EDGES, require_at_most

Terms: TypeAlias = list[tuple[int, float]]
"""Columns with their coefficients."""

ONE = -1
"""The node of the constants, and its only column, which is always 1."""

_LISTED_CASES = 16
"""Past this many cases, "at most t" is a running total in a column of its own."""


class View(NamedTuple):
    """A function of one node, given by its value in each case."""

    node: int
    values: tuple[Any, ...]

    def map(self, function: Callable[[Any], Any]) -> "View":
        return View(self.node, tuple(map(function, self.values)))


def constant(value: Any) -> View:
    return View(ONE, (value,))


def scaled(terms: Terms, factor: float) -> Terms:
    return [(column, factor * coefficient) for column, coefficient in terms]


class Encoding:
    """Collects hidden columns and rows."""

    def __init__(self, edges: Edges, first_rows: bool = False) -> None:
        self.first_rows = first_rows
        """Whether to write the rows of version 0.2, which its certificates refer to."""
        starts = edges.starts.tolist()
        self.columns = {ONE: range(ONE, 0), **dict(enumerate(map(range, starts, starts[1:])))}
        self.ideal = True
        self.n_columns = self._n_edges = len(edges)
        self._labels: list[str] = []
        self._sides: list[tuple[float, float]] = []
        self._rows, self._columns, self._entries = array("q"), array("q"), array("d")
        self._title, self._first = "", 0
        self._linked: Any = DisjointSet()
        self._pieces: set[Hashable] = set()
        self._totals: dict[View, tuple[list[Any], range]] = {}

    def begin(self, title: str) -> None:
        """Name the rows that follow."""
        self._title, self._first = title, len(self._labels)

    def add(self, terms: Terms, lower: float = -math.inf, upper: float = math.inf) -> None:
        """Add a row, unless it is constant and holds."""
        shift = sum(coefficient for column, coefficient in terms if column == ONE)
        terms = [term for term in terms if term[0] != ONE and term[1]]
        if terms or not lower <= shift <= upper:
            require_at_most(len(self._rows) + len(terms), MAX_EDGES, "entries in the LP")
            self._rows.extend([len(self._labels)] * len(terms))
            self._columns.extend(column for column, _ in terms)
            self._entries.extend(coefficient for _, coefficient in terms)
            self._labels.append(f"{self._title}, row {len(self._labels) - self._first + 1}")
            self._sides.append((lower - shift, upper - shift))

    def helpers(self, count: int) -> range:
        """Add columns from 0 to 1."""
        self.n_columns += count
        require_at_most(self.n_columns - self._n_edges, MAX_FLOW_ARCS, "hidden columns in the LP")
        return range(self.n_columns - count, self.n_columns)

    def hidden(self, values: Iterable[Any]) -> View:
        """Add a node. The caller's rows must make its columns sum to one."""
        view = View(len(self.columns), tuple(values))
        self.columns[view.node] = self.helpers(len(view.values))
        return view

    def hidden_truth(self) -> View:
        """Add a node that is 0 or 1."""
        view = self.hidden((0, 1))
        self.add([(column, 1) for column in self.columns[view.node]], 1, 1)
        return view

    def defined(self, cases: dict[Any, Terms]) -> View:
        """Add a node whose columns equal these sums."""
        view = self.hidden(cases)
        for column, terms in zip(self.columns[view.node], cases.values(), strict=True):
            self.add([(column, -1), *terms], 0, 0)
        return view

    def join(self, views: Iterable[View], tight: bool = True, piece: Hashable = None) -> None:
        """Record a piece. Rows that are tight together may name the same ``piece``."""
        if piece is None or piece not in self._pieces:
            self._pieces.add(piece)
            nodes = [view.node for view in views if view.node != ONE]
            for node in nodes:
                self._linked.add(node)
            acyclic = all(self._linked.merge(*pair) for pair in pairwise(nodes))
            self.ideal = self.ideal and tight and acyclic

    def value(self, view: View) -> Terms:
        """Return the value of a view as a sum of columns."""
        columns, values = self.columns[view.node], view.values
        return list(zip(compress(columns, values), filter(None, values), strict=True))

    def cases(self, view: View) -> dict[Any, Terms]:
        """Return, for each value of a view, the sum that is 1 if it is taken."""
        cases: dict[Any, Terms] = {}
        for column, value in zip(self.columns[view.node], view.values, strict=True):
            cases.setdefault(value, []).append((column, 1))
        return cases

    def at_most(self, view: View, limit: int) -> Terms:
        """Return the sum that is 1 if the view is at most ``limit``."""
        if len(view.values) <= _LISTED_CASES:
            return self.value(view.map(lambda value: int(value <= limit)))
        if view not in self._totals:
            cases = sorted(self.cases(view).items())
            totals = self.helpers(len(cases))
            for k, (_, terms) in enumerate(cases):
                self.add([(totals[k], -1), *terms, *[(totals[k - 1], 1)] * (k > 0)], 0, 0)
            self._totals[view] = [value for value, _ in cases], totals
        values, totals = self._totals[view]
        count = bisect_right(values, limit)
        return [(totals[count - 1], 1)] if count else []

    def forbid(self, bad: View, unless: Sequence[tuple[int, float]] = ()) -> None:
        """Rule out the cases in which a view is true."""
        if terms := self.value(bad.map(lambda value: int(bool(value)))):
            self.add([*terms, *scaled(list(unless), -1)], upper=0)

    def fill(self, builder: ProgramBuilder) -> None:
        """Add the rows to a builder that has the hidden columns."""
        lower, upper = np.reshape(self._sides, (-1, 2)).T
        entries = np.array(self._rows), np.array(self._columns), np.array(self._entries)
        builder.add_rows("constraint", self._labels, [entries], lower=lower, upper=upper)
