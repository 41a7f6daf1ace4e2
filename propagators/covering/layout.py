"""Where the rows, columns and entries of a covering problem are among its edges."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from acbylp.formulations.nvalue import AtMostNValue
from acbylp.formulations.p_median import PMedian
from acbylp.formulations.set_cover import SetCover
from acbylp.propagators.covering.records import Incidence
from acbylp.support.arrays import Mask

Covering: TypeAlias = SetCover | AtMostNValue | PMedian


class Layout:
    """One view of the three problems. The entries of a set cover are not edges."""

    def __init__(self, problem: Covering) -> None:
        starts: NDArray[np.integer]
        column_of: NDArray[np.integer]
        if isinstance(problem, SetCover):
            starts, column_of, first = problem.matrix.indptr, problem.matrix.indices, 0
            costs, weights = np.zeros(len(column_of)), problem.costs[1::2]
        else:
            starts, column_of = problem.choices.starts, problem.choices.value_of
            first = len(column_of)
            costs, weights = problem.costs[:first], np.zeros(len(problem.choices.values))
        if isinstance(problem, AtMostNValue):
            weights = problem.weights
        capacity = min(problem.p, len(weights)) if isinstance(problem, PMedian) else len(weights)
        # Writable copies of fixed types, so that each kernel is compiled for one signature.
        self.matrix = Incidence(
            starts.astype(np.int64),
            column_of.astype(np.int64),
            costs.copy(),
            weights.copy(),
            capacity,
        )
        self.entries = slice(0, first)
        self.columns = slice(first, first + 2 * len(weights))
        self.counts = slice(self.columns.stop, len(problem.edges))
        self.row_of = np.repeat(np.arange(len(starts) - 1), np.diff(starts))

    def views(self, domains: Mask) -> tuple[Mask, Mask]:
        """Return the masks of the entries and of the columns. Writing to them writes to domains."""
        if self.entries.stop:
            return domains[self.entries], domains[self.columns]
        return np.ones(len(self.row_of), dtype=np.bool_), domains[self.columns]
