"""The linear program of a problem, as plain arrays.

The first columns are the edges. That each variable takes exactly one value is implicit, so the
rows state only the constraint itself. Further *helper* columns are continuous, with finite bounds.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from acbylp.model.edges import Edges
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


class ProgramBuilder:
    """Collects the rows and helper columns of a formulation."""

    def __init__(self, edges: Edges, costs: Floats, offset: float = 0.0) -> None:
        self._starts, self._offset = edges.starts, offset
        self._costs = [costs]
        self._n_columns, self._n_rows = len(edges), 0
        self._helper_bounds: list[Floats] = [np.empty((2, 0))]
        self._row_bounds: list[Floats] = [np.empty((2, 0))]
        self._positions: list[Ints] = [np.empty((2, 0), dtype=np.int64)]
        self._coefficients: list[Floats] = [np.empty(0)]
        self._groups: list[tuple[str, Sequence[Label]]] = []

    def add_helpers(self, costs: ArrayLike, lower: ArrayLike = 0.0, upper: ArrayLike = 1.0) -> Ints:
        """Add one continuous column per cost, and return their numbers."""
        added = np.asarray(costs, dtype=np.float64)
        bounds = _sides(lower, upper, len(added))
        if not np.isfinite(bounds).all():
            raise ValueError("helper columns need finite bounds, or no dual bound is valid")
        self._costs.append(added)
        self._helper_bounds.append(bounds)
        self._n_columns += len(added)
        return np.arange(self._n_columns - len(added), self._n_columns)

    def add_rows(
        self,
        group: str,
        labels: Sequence[Label],
        terms: Iterable[tuple[ArrayLike, ArrayLike, ArrayLike]],
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> None:
        """Add one row per label.

        Each term is ``(rows, columns, coefficients)``, broadcast together, with the rows counted
        from zero within the group. Repeated entries add up.
        """
        for term in terms:
            rows, columns, coefficients = (np.ravel(a) for a in np.broadcast_arrays(*term))
            self._positions.append(np.array([rows + self._n_rows, columns], dtype=np.int64))
            self._coefficients.append(coefficients.astype(np.float64))
        self._row_bounds.append(_sides(lower, upper, len(labels)))
        self._groups.append((group, labels))
        self._n_rows += len(labels)

    def build(self, separator: Separator | None = None) -> LinearProgram:
        rows, columns = np.hstack(self._positions)
        matrix = sparse.csr_array(
            (np.concatenate(self._coefficients), (rows, columns)),
            shape=(self._n_rows, self._n_columns),
        )
        matrix.eliminate_zeros()
        row_lower, row_upper = np.hstack(self._row_bounds)
        helper_lower, helper_upper = np.hstack(self._helper_bounds)
        return LinearProgram(
            starts=self._starts,
            costs=np.concatenate(self._costs),
            offset=self._offset,
            matrix=matrix,
            row_lower=row_lower,
            row_upper=row_upper,
            row_groups=tuple(self._groups),
            helper_lower=helper_lower,
            helper_upper=helper_upper,
            separator=separator,
        ).read_only()


def _read_only(matrix: sparse.csr_array) -> sparse.csr_array:
    matrix.sum_duplicates()  # which SciPy would otherwise do later, in place
    for array in (matrix.data, matrix.indices, matrix.indptr):
        frozen(array)
    return matrix


def _sides(lower: ArrayLike, upper: ArrayLike, count: int) -> Floats:
    return np.array([np.broadcast_to(side, count) for side in (lower, upper)], dtype=np.float64)
