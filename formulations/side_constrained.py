"""Any problem, with further linear rows over its (variable, value) pairs."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from acbylp.model.branching import Branching
from acbylp.model.edges import Edges, Pair, distinct_labels
from acbylp.model.names import problem_class
from acbylp.model.problem import Problem
from acbylp.model.program import LinearProgram
from acbylp.model.rows import Rows
from acbylp.support import registry
from acbylp.support.arrays import Floats, Ints, Label, frozen
from acbylp.support.errors import InputError
from acbylp.support.frames import as_mapping
from acbylp.support.limits import MAX_MAGNITUDE, bounded
from acbylp.support.tables import counted
from acbylp.support.validation import finite_number

_RANDOM_BASES = ("assignment", "gcc", "regular", "diagram", "shortest-path", "spanning-tree")


@dataclass(frozen=True)
class SideRow:
    """``at_least <= the sum of the coefficients of the pairs in use <= at_most``.

    ``terms`` maps (variable, value) pairs to their coefficients, or is a function of a variable
    and a value that returns the coefficient. One side may be left out.
    """

    terms: Mapping[Pair, float] | Callable[[Any, Any], float]
    at_least: float | None = None
    at_most: float | None = None


class SideConstrained(Problem):
    """A problem with linear side rows, such as a roster with limits on the hours of each kind.

    It has the variables, the values and the costs of ``base``. Its LP is that of ``base`` with
    the group of rows ``"side"``.

    Parameters
    ----------
    rows
        A list of ``SideRow``, or a dict that names each. Those of a list count from 1.

    Attributes
    ----------
    usage, lower, upper, row_labels
        The rows as a sparse matrix with a column per pair, their sides, and their names.

    Examples
    --------
    >>> from acbylp.formulations import Assignment
    >>> off_diagonal = SideRow(lambda x, v: x == v, at_most=1)
    >>> SideConstrained(Assignment([[1, 5], [5, 1]]), [off_diagonal]).evaluate([1, 2])
    inf
    """

    kind = "side-constrained"

    def __init__(self, base: Problem, rows: Iterable[SideRow] | Mapping[Label, SideRow]) -> None:
        if not isinstance(base, Problem) or isinstance(base, SideConstrained):
            raise InputError("the base must be a problem, and one without side rows of its own")
        if not isinstance(rows, Iterable):
            raise InputError("the side rows must be a list or a dict of SideRow")
        self.base, sign = base, base.sign
        super().__init__(
            base.edges, sign * base.costs, maximize=base.maximize, offset=sign * base.offset
        )
        named = rows if isinstance(rows, Mapping) else dict(enumerate(bounded(rows, "rows"), 1))
        self.row_labels = distinct_labels(named, "side row")
        read = [_read_row(self.edges, name, row) for name, row in named.items()]
        empty = sparse.csr_array((0, len(self.edges)))
        self.usage: sparse.csr_array = sparse.vstack([empty, *(row[0] for row in read)], "csr")
        self.lower: Floats = frozen(np.array([row[1] for row in read]))
        self.upper: Floats = frozen(np.array([row[2] for row in read]))
        self._rows = Rows(self.usage, self.lower, self.upper)

    @classmethod
    def random(cls, rng: np.random.Generator, size: int) -> Self:
        """Add a row or two to an ideal problem, with sides near those of some assignment."""
        while not (base := problem_class(rng.choice(_RANDOM_BASES)).random(rng, size)).ideal:
            pass
        edges, rows = base.edges, []
        for _ in range(rng.integers(1, 3)):
            terms = rng.integers(rng.choice([0, 0, -2]), 6, len(edges))
            middle = int(terms[rng.integers(edges.starts[:-1], edges.starts[1:])].sum())
            low, high, unit = middle - int(rng.integers(4)), middle + 1, rng.choice([1, 1, 10])
            sides = [(None, high / unit), (low / unit, None), (low / unit, high / unit)]
            pairs = dict(zip(edges.pairs(), terms / unit, strict=True))
            rows.append(SideRow(pairs, *sides[rng.choice([0, 0, 1, 2])]))
        return cls(base, rows)

    @cached_property
    def magnitude(self) -> float:
        return self.base.magnitude

    @cached_property
    def tolerance(self) -> float:
        return self.base.tolerance

    def check_magnitude(self) -> None:
        self.base.check_magnitude()

    @cached_property
    def integral(self) -> bool:
        return self.base.integral

    def satisfies(self, values: Sequence[Label]) -> bool:
        point = np.zeros(len(self.edges))
        point[self.edges.chosen(values)] = 1.0
        return self._rows.met_by(point) and self.base.satisfies(values)

    def total_cost(self, values: Sequence[Label]) -> float:
        return self.base.total_cost(values)

    def formulate(self) -> LinearProgram:
        program = self.base.program
        helpers = sparse.csr_array((len(self.row_labels), len(program.helper_lower)))
        rows = sparse.hstack([self.usage, helpers])
        return replace(
            program,
            matrix=sparse.vstack([program.matrix, rows], format="csr"),
            row_lower=np.append(program.row_lower, self.lower),
            row_upper=np.append(program.row_upper, self.upper),
            row_groups=(*program.row_groups, ("side", self.row_labels)),
        )

    def incompatible_sets(self) -> dict[str, list[Ints]]:
        return self.base.incompatible_sets()

    def obvious_conflict(self) -> str | None:
        return self.base.obvious_conflict()

    def describe(self, solution: Mapping[Label, Label]) -> dict[str, list[Label]]:
        return self.base.describe(solution)

    def branching(self) -> Branching:
        return lambda problem: problem.base.branching()(problem.base)

    @property
    def wrapped_problem(self) -> Problem:
        return self.base

    def as_in_version_0_2(self) -> Problem:
        """Return the same rows on the base as it was then, for older certificates."""
        older = getattr(self.base, "as_in_version_0_2", None)
        if older is None or not registry.is_ours(type(self.base)):
            return self
        return SideConstrained(older(), _rows_from(self.to_dict()["rows"]))

    def summary(self) -> str:
        return f"{self.base.summary()}, {counted(len(self.row_labels), 'side row')}"

    def to_dict(self) -> dict[str, Any]:
        rows = []
        for i, name in enumerate(self.row_labels):
            row, sides = self.usage[[i]], {"at_least": self.lower[i], "at_most": self.upper[i]}
            terms = zip(
                self.edges.pairs(row.indices.astype(np.int64)), row.data.tolist(), strict=True
            )
            rows.append(
                {"name": name, "terms": [[*pair, coefficient] for pair, coefficient in terms]}
                | {key: float(side) if math.isfinite(side) else None for key, side in sides.items()}
            )
        return {"kind": self.base.kind, "base": self.base.to_dict(), "rows": rows}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        rows = _rows_from(data["rows"])
        return cls(_class_of(data["kind"]).from_dict(data["base"]), rows)


def _rows_from(stored: Iterable[Mapping[str, Any]]) -> dict[Label, SideRow]:
    rows = {}
    for row in stored:
        terms = {(variable, value): number for variable, value, number in row["terms"]}
        if len(terms) < len(row["terms"]) or row["name"] in rows:
            raise InputError(f"side row {row['name']!r}, or one of its pairs, appears twice")
        rows[row["name"]] = SideRow(terms, row["at_least"], row["at_most"])
    return rows


def _class_of(kind: str) -> type[Problem]:
    """Find a registered kind, or else the latest class of that kind that the user has defined."""
    classes = [Problem] if kind not in registry.KINDS else []
    for found in classes:
        classes += found.__subclasses__()
    own = [found for found in classes if vars(found).get("kind") == kind]
    return own[-1] if own else problem_class(kind)


def _read_row(edges: Edges, name: Label, row: SideRow) -> tuple[sparse.csr_array, float, float]:
    try:
        if not isinstance(row, SideRow):
            raise InputError(f"it must be a SideRow, not {type(row).__name__}")
        if row.at_least is None and row.at_most is None:
            raise InputError("it needs at_least, at_most or both")
        lower = -math.inf if row.at_least is None else _amount(row.at_least, "at_least")
        upper = math.inf if row.at_most is None else _amount(row.at_most, "at_most")
        if lower > upper:
            raise InputError("at_least is past at_most")
        return sparse.csr_array(_coefficients(edges, row.terms)[np.newaxis]), lower, upper
    except InputError as error:
        raise InputError(f"side row {name!r}: {error}") from None


def _coefficients(edges: Edges, given: Any) -> Floats:
    terms = {pair: given(*pair) for pair in edges.pairs()} if callable(given) else as_mapping(given)
    if not isinstance(terms, Mapping) or not all(
        isinstance(pair, tuple) and len(pair) == 2 for pair in terms
    ):
        raise InputError("its terms must map (variable, value) pairs to numbers, or be a function")
    coefficients = np.zeros(len(edges))
    for pair, number in terms.items():
        coefficients[edges.index(*pair)] = _amount(number, f"the coefficient of {pair!r}")
    return coefficients


def _amount(number: Any, what: str) -> float:
    if abs(amount := finite_number(number, what)) > MAX_MAGNITUDE:
        raise InputError(f"{what} must be at most {MAX_MAGNITUDE:.3g} in size, not {amount:g}")
    return amount
