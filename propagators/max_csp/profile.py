"""The violations along the domain of one variable: the table of section 4.2."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from acbylp.formulations.max_csp import MaxCSP
from acbylp.formulations.max_csp.variables import MAX_VALUE
from acbylp.model.bounds import describe_bound
from acbylp.support.arrays import Floats, Ints, Label, Mask
from acbylp.support.results import Result
from acbylp.support.tables import Table

_COLUMNS = ("first", "last", "counted", "violated", "bound", "kept")


@dataclass(frozen=True, eq=False, repr=False)
class ViolationProfile(Result):
    """The homogeneously inconsistent ranges of a variable. Each array has an entry per range."""

    problem: MaxCSP
    variable: Label
    upper_bound: float
    spans: list[tuple[Label, Label]]
    """The first and the last value. A value that is no whole number is a range of its own."""
    counted: Floats
    """``#inc(I, P(x))``: the weight violated among the constraints that the variable counts."""
    violated: Floats
    """``#inc(I, C)``: the same among all its constraints."""
    bounds: Floats
    """A lower bound on the solutions in which the variable lies in the range."""

    @classmethod
    def of(
        cls,
        problem: MaxCSP,
        variable: Label,
        upper_bound: float,
        ranges: Ints,
        columns: Sequence[Floats],
    ) -> Self:
        """Build it from half-open ranges of codes, and the three arrays of costs."""
        value, rows, spans = problem.coding.value, [], []
        for row, (low, high) in enumerate(ranges.tolist()):
            whole = [(low, min(high - 1, MAX_VALUE))] if low <= MAX_VALUE else []
            for first, last in whole + [(c, c) for c in range(max(low, MAX_VALUE + 1), high)]:
                rows.append(row)
                spans.append((value(first), value(last)))
        return cls(problem, variable, upper_bound, spans, *(np.take(c, rows) for c in columns))

    @property
    def kept(self) -> Mask:
        """Whether each range is within the upper bound."""
        return self.bounds <= self.problem.cutoff(self.upper_bound)

    def to_dict(self) -> dict[str, Any]:
        ranges = [dict(zip(_COLUMNS, row, strict=True)) for row in self._rows()]
        return {"variable": self.variable, "upper_bound": self.upper_bound, "ranges": ranges}

    def table(self) -> Table:
        title = (
            f"violations along {self.variable}; {describe_bound(self.problem, self.upper_bound)}"
        )
        return Table(title, _COLUMNS, self._rows())

    def _rows(self) -> list[tuple[Any, ...]]:
        columns = (c.tolist() for c in (self.counted, self.violated, self.bounds, self.kept))
        return [(*span, *cells) for span, *cells in zip(self.spans, *columns, strict=True)]
