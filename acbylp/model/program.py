"""The linear program of a problem, as plain arrays.

The first columns are the edges. That each variable takes exactly one value is implicit, so the
rows state only the constraint itself. Further *helper* columns are continuous, with finite bounds.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol, Self, TypeAlias

import numpy as np
from scipy import sparse

from acbylp.model.rows import any_wild, decimal_rows
from acbylp.support import tolerances
from acbylp.support.arrays import Floats, Ints, Label, Mask, frozen

CutKey: TypeAlias = tuple[int, ...]


class Cut(NamedTuple):
    """One row, ``lower <= coefficients . x[columns] <= upper``."""

    columns: Ints
    coefficients: Floats
    lower: float
    upper: float


class Separator(Protocol):
    """A family of rows too large to list. A key, such as a set of vertices, names each."""

    def violated(self, point: Floats, integral: bool) -> Sequence[CutKey]:
        """Return rows that ``point`` violates; ``integral`` says that it comes from the MIP."""

    def cut(self, key: CutKey) -> Cut:
        """Return a row that holds for every solution, or raise InputError for a bad key."""


@dataclass(frozen=True, eq=False, repr=False)
class LinearProgram:
    """Minimise ``offset + costs . x`` with ``row_lower <= matrix x <= row_upper``."""

    starts: Ints
    """The edges of variable ``i`` are columns ``starts[i]:starts[i + 1]``."""
    costs: Floats
    offset: float
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    row_groups: tuple[tuple[str, Sequence[Label]], ...]
    helper_lower: Floats
    helper_upper: Floats
    separator: Separator | None = None
    cuts: tuple[CutKey, ...] = ()
    """The keys of the last rows, which came from the separator."""

    @property
    def n_edges(self) -> int:
        return int(self.starts[-1])

    @property
    def n_rows(self) -> int:
        return len(self.row_lower)

    @property
    def row_names(self) -> list[tuple[str, Label]]:
        """The group and the label of each row."""
        groups = [*self.row_groups, ("cut", self.cuts)]
        return [(group, label) for group, labels in groups for label in labels]

    @cached_property
    def variable_of(self) -> Ints:
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    @cached_property
    def transposed(self) -> sparse.csr_array:
        return _read_only(sparse.csr_array(self.matrix.T))

    @cached_property
    def entry_sizes(self) -> sparse.csr_array:
        """The absolute values of ``transposed``."""
        return self.transposed if (self.matrix.data > 0).all() else abs(self.transposed)

    @cached_property
    def row_span(self) -> Floats:
        """A bound on the absolute activity of each row."""
        helpers = np.maximum(np.abs(self.helper_lower), np.abs(self.helper_upper))
        span: Floats = abs(self.matrix) @ np.concatenate([np.ones(self.n_edges), helpers])
        return span

    @cached_property
    def row_reach(self) -> Floats:
        """A bound on the terms that each row, times a multiplier of one, adds to a dual bound.

        A side far past the row's span is met by every point or by none, whatever the rounding.
        """
        sides = np.abs([self.row_lower, self.row_upper])
        sides = np.where(np.isfinite(sides), np.minimum(sides, 2 * self.row_span), 0.0)
        reach: Floats = self.row_span + sides.sum(axis=0)
        return reach

    @cached_property
    def decimal_rows(self) -> Mask:
        return decimal_rows(self.matrix, self.row_lower, self.row_upper)

    @cached_property
    def has_plain_rows(self) -> bool:
        """Whether the rows hold small whole numbers only, as those of a graph do."""
        bounds = np.append(self.helper_lower, self.helper_upper)
        small = np.abs(self.matrix.data).max(initial=0) <= tolerances.PLAIN_ENTRY
        small &= self.row_span.max(initial=0) * tolerances.NOISE < 0.01
        return bool(small and not self.decimal_rows.any() and (bounds == bounds.round()).all())

    @cached_property
    def has_wild_rows(self) -> bool:
        return any_wild(self.matrix.data)

    def scaling(self) -> str:
        """Name the numbers that are most likely to defeat a solver."""
        if not self.has_wild_rows:
            sizes = np.abs(self.costs[self.costs != 0]).tolist() or [0.0]
            return f"the costs run from {min(sizes):g} to {max(sizes):g} in size"
        entries = self.matrix.tocoo()
        worst = np.abs(np.log(np.abs(entries.data))).argmax()
        group, label = self.row_names[entries.row[worst]]
        return f"{group} {label!r} has an entry of {entries.data[worst]:g}: bring it closer to 1"

    @cached_property
    def longest_column(self) -> int:
        return int(np.diff(self.transposed.indptr).max())

    @cached_property
    def is_whole(self) -> bool:
        """Whether every number in the program is an integer."""
        sides = self.row_lower, self.row_upper, self.helper_lower, self.helper_upper
        return all((part == part.round()).all() for part in (self.costs, self.matrix.data, *sides))

    @cached_property
    def ceiling(self) -> float:
        """A cost that no point of the LP exceeds."""
        edge_costs, helper_costs = np.split(self.costs, [self.n_edges])
        helpers = np.maximum(helper_costs * self.helper_lower, helper_costs * self.helper_upper)
        dearest = np.maximum.reduceat(edge_costs, self.starts[:-1])
        return self.offset + float(dearest.sum() + helpers.sum())

    @cached_property
    def magnitude(self) -> float:
        """A bound on the absolute cost of any point."""
        edges, helpers = np.split(np.abs(self.costs), [self.n_edges])
        reach = np.maximum(np.abs(self.helper_lower), np.abs(self.helper_upper))
        largest = np.maximum.reduceat(edges, self.starts[:-1])
        return abs(self.offset) + float(largest.sum() + helpers @ reach)

    def read_only(self) -> Self:
        """Lock the arrays and return the program, so that no propagator can change its judge."""
        sides = self.row_lower, self.row_upper, self.helper_lower, self.helper_upper
        for array in (self.starts, self.costs, *sides):
            frozen(array)
        _read_only(self.matrix)
        return self

    def one_value_rows(self) -> sparse.csr_array:
        """Return the implicit rows: for each variable, the sum of its edges, which equals one."""
        entries = np.ones(self.n_edges), np.arange(self.n_edges), self.starts
        return sparse.csr_array(entries, shape=(len(self.starts) - 1, len(self.costs)))

    def with_costs(self, costs: Floats) -> Self:
        """Return the same rows under another objective, with no offset."""
        return replace(self, costs=costs, offset=0.0)

    def with_cuts(self, keys: Sequence[CutKey]) -> Self:
        """Return the program with these rows of its separator appended."""
        if not keys or self.separator is None:
            return self
        cuts = [self.separator.cut(key) for key in keys]
        rows = sparse.csr_array(
            (
                np.concatenate([cut.coefficients for cut in cuts]),
                np.concatenate([cut.columns for cut in cuts]),
                np.cumsum([0, *(len(cut.columns) for cut in cuts)]),
            ),
            shape=(len(cuts), len(self.costs)),
        )
        rows.check_format()  # a column out of range would be read from stray memory
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, rows], format="csr"),
            row_lower=np.append(self.row_lower, [cut.lower for cut in cuts]),
            row_upper=np.append(self.row_upper, [cut.upper for cut in cuts]),
            cuts=(*self.cuts, *keys),
        )

    def restricted(self, kept: Mask) -> Self:
        """Return the same rows over the kept edges alone, without the separator."""
        columns = np.flatnonzero(np.concatenate([kept, np.ones(len(self.helper_lower), bool)]))
        return replace(
            self,
            starts=np.concatenate([[0], np.cumsum(kept)])[self.starts],
            costs=self.costs[columns],
            matrix=sparse.csr_array(self.transposed[columns].T),
            separator=None,
        )


def _read_only(matrix: sparse.csr_array) -> sparse.csr_array:
    matrix.sum_duplicates()  # which SciPy would otherwise do later, in place
    for array in (matrix.data, matrix.indices, matrix.indptr):
        frozen(array)
    return matrix
