"""The extreme points of the user's own LP, whose columns may have no bounds."""

from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy import sparse

from acbylp.lp.highs import Highs, Status
from acbylp.lp.rational import ENDLESS, RationalLP
from acbylp.model.rows import any_wild
from acbylp.support.arrays import Floats

Sides: TypeAlias = tuple[Floats, Floats]

_EXACT_IF_TAME, _EXACT_IF_WILD = 300, 3000


class Extremes:
    """Minimises one objective after another.

    Without bounds no multipliers can be re-checked. So a small LP is solved exactly, and so is a
    larger one if it is badly scaled. Only the rest is left to HiGHS.
    """

    def __init__(self, matrix: sparse.csr_array, row_bounds: Sides, column_bounds: Sides) -> None:
        self._matrix, self._row_bounds, self._column_bounds = matrix, row_bounds, column_bounds
        self._wild, self._affordable = any_wild(matrix.data), True
        self.empty = False
        """Whether a solve has found that there is no point."""

    def minimiser(self, costs: Floats) -> Floats | None:
        """Return a best point; None if there is none, or if that is not settled."""
        relative = costs / (np.abs(costs).max() or 1.0)
        wild = self._wild or any_wild(relative)
        if self._affordable and self._matrix.nnz <= (_EXACT_IF_WILD if wild else _EXACT_IF_TAME):
            answer = RationalLP(costs, self._matrix, *self._row_bounds).solve(*self._column_bounds)
            if answer is not None:
                self.empty = answer.point is None
                bounded = not self.empty and answer.value**2 < ENDLESS
                return np.array(answer.point, dtype=np.float64) if bounded else None
            self._affordable = False
        finest = np.abs(relative).min(where=relative != 0, initial=1.0)
        self._highs.set_costs(np.arange(len(costs)), relative / max(finest, 2.0**-30))
        status = self._highs.run()
        self.empty = status is Status.INFEASIBLE and not self._wild
        return self._highs.primal() if status is Status.OPTIMAL else None

    @cached_property
    def _highs(self) -> Highs:
        costs = np.zeros(self._matrix.shape[1])
        return Highs(costs, self._column_bounds, self._matrix, self._row_bounds)
