"""Builds the linear program of a problem, group of rows by group of rows."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from acbylp.model.edges import Edges
from acbylp.model.program import LinearProgram, Separator
from acbylp.support.arrays import Floats, Ints, Label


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


def _sides(lower: ArrayLike, upper: ArrayLike, count: int) -> Floats:
    return np.array([np.broadcast_to(side, count) for side in (lower, upper)], dtype=np.float64)
