"""Minimum-weight alldifferent: each variable takes a value of its own.

The LP is P_WAD of Claus, Cambazard and Jost (2022), with ``<= 1`` where values outnumber variables.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

import numpy as np
from scipy import sparse

from acbylp.formulations.extremes import relabelled
from acbylp.formulations.random_costs import random_costs
from acbylp.formulations.readers.csv_matrix import Matrix
from acbylp.formulations.readers.data_frames import as_costs
from acbylp.model.builder import ProgramBuilder
from acbylp.model.edges import Edges
from acbylp.model.problem import Problem
from acbylp.model.program import LinearProgram
from acbylp.model.proposals import Proposal, Question
from acbylp.support.arrays import Floats, Ints, Label
from acbylp.support.errors import InputError
from acbylp.support.limits import MAX_EDGES, MAX_VARIABLES, require_at_most
from acbylp.support.validation import cost_matrix, finite_number, whole_number


class Assignment(Problem):
    """Give each variable a different value, at least total cost.

    Parameters
    ----------
    costs
        A matrix with a row per variable, in which ``inf`` or None forbids a cell; a SciPy sparse
        matrix, whose stored entries (zeros too) are the allowed cells; or a dict, either
        ``{variable: {value: cost}}`` or ``{(variable, value): cost}``.
    variables, values
        Labels for the rows and the columns of a matrix. By default they count from 1, or come
        from a data frame's index and columns.
    maximize
        Seek the largest total. Then ``-inf`` forbids a cell as well.

    Examples
    --------
    >>> Assignment({"ann": {"mon": 2, "tue": 1}, "bob": {"tue": 0}}).cost("ann", "mon")
    2.0
    """

    kind = "assignment"

    def __init__(
        self,
        costs: Any,
        *,
        variables: Sequence[Label] | None = None,
        values: Sequence[Label] | None = None,
        maximize: bool = False,
    ) -> None:
        if isinstance(costs := as_costs(costs, all_different=True), Mapping):
            if variables is not None or values is not None:
                raise InputError("a dict of costs carries its own labels")
            super().__init__(*_from_dict(costs), maximize=maximize)
            return
        if isinstance(costs, Matrix):
            variables = costs.rows if variables is None else variables
            values, costs = costs.columns if values is None else values, costs.costs
        (n_rows, n_columns), rows, columns, cells = _cells(costs)
        allowed = ~np.isinf(cells) if maximize else cells != np.inf
        labels = _labels(variables, n_rows, "rows"), _labels(values, n_columns, "columns")
        edges = Edges(*labels, rows[allowed], columns[allowed])
        super().__init__(edges, cells[allowed], maximize=maximize)

    @classmethod
    def worst_case(cls, size: int) -> Self:
        """Build the instance of Property 7, whose exact reduced costs need one dual per variable.

        No dual is exact on two edges of the solution ``(1, 2), (2, 3), ..., (size, 1)``. The paper
        prints its transpose, which costs more than 1 and on which one dual can be exact many times.
        """
        return cls(np.tri(_side(size), k=-1))

    @classmethod
    def uniform(cls, size: int = 20, *, seed: int = 0) -> Self:
        """Draw a square instance with costs from 1 to 100, like those of the OR-Library."""
        return cls(np.random.default_rng(seed).integers(1, 101, (_side(size),) * 2))

    @classmethod
    def random(cls, rng: np.random.Generator, size: int) -> Self:
        costs = random_costs(rng, (size, size + int(rng.choice([0, 0, 1, 2]))))
        forbidden = rng.random(costs.shape) < rng.choice([0, 0.25, 0.5])
        forbidden[np.arange(size), rng.integers(costs.shape[1], size=size)] = False
        return cls(np.where(forbidden, np.inf, costs), maximize=rng.random() < 0.2)

    @classmethod
    def random_awkward(cls, rng: np.random.Generator, size: int) -> Self:
        return cls.from_dict(relabelled(cls.random(rng, size), rng)[0])

    @property
    def ideal(self) -> bool:
        return True

    def satisfies(self, values: Sequence[Label]) -> bool:
        return len(set(values)) == len(values)

    def obvious_conflict(self) -> str | None:
        n_variables, n_values = len(self.variables), len(self._usable_values())
        if n_variables > n_values:
            return f"{n_variables} variables cannot all differ with {n_values} values"
        return None

    def formulate(self) -> LinearProgram:
        usable = self._usable_values()
        builder = ProgramBuilder(self.edges, self.costs)
        builder.add_rows(
            "value",
            [self.edges.values[j] for j in usable],
            [(np.searchsorted(usable, self.edges.value_of), np.arange(len(self.edges)), 1)],
            lower=1 if len(usable) == len(self.variables) else -np.inf,
            upper=1,
        )
        return builder.build()

    def propose(self, question: Question) -> Iterator[Proposal]:
        from acbylp.formulations.exchanges import propose_exchanges

        if len(self.variables) * len(self.edges.values) <= MAX_EDGES:
            yield from propose_exchanges(self.edges, self.costs, question)

    def _usable_values(self) -> Ints:
        return np.flatnonzero(np.bincount(self.edges.value_of))

    def to_dict(self) -> dict[str, Any]:
        pairs = zip(self.edges.pairs(), (self.sign * self.costs).tolist(), strict=True)
        return {"costs": [[*pair, cost] for pair, cost in pairs], "maximize": self.maximize}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        costs = {(variable, value): cost for variable, value, cost in data["costs"]}
        if len(costs) < len(data["costs"]):
            raise InputError("a (variable, value) pair has two costs")
        return cls(costs, maximize=data.get("maximize", False))


def _side(size: int) -> int:
    require_at_most(whole_number(size, "the size", least=1) ** 2, MAX_EDGES, "costs")
    return size


def _labels(given: Sequence[Label] | None, count: int, what: str) -> Sequence[Label]:
    require_at_most(count, MAX_VARIABLES, what)
    if given is not None and len(given) != count:
        raise InputError(f"{len(given)} labels were given for {count} {what}")
    return range(1, count + 1) if given is None else given


def _cells(costs: Any) -> tuple[tuple[int, ...], Ints, Ints, Floats]:
    if sparse.issparse(costs):
        cells: Any = costs
        stored = cells.tocoo().astype(np.float64)
        stored.sum_duplicates()
        return stored.shape, stored.row.astype(np.int64), stored.col.astype(np.int64), stored.data
    matrix = cost_matrix(costs)
    rows, columns = np.divmod(np.arange(matrix.size), matrix.shape[1])
    return matrix.shape, rows, columns, matrix.ravel()


def _from_dict(costs: Mapping[Any, Any]) -> tuple[Edges, list[float]]:
    nested: dict[Label, dict[Label, Any]] = {}
    for key, entry in costs.items():
        if isinstance(entry, Mapping):
            nested.setdefault(key, {}).update(entry)
        elif isinstance(key, tuple) and len(key) == 2:
            nested.setdefault(key[0], {})[key[1]] = entry
        else:
            raise InputError(f"{key!r} must be a (variable, value) pair or map values to costs")
    allowed = {
        variable: {
            value: finite_number(cost, f"the cost of {variable!r} = {value!r}")
            for value, cost in row.items()
            if cost is not None and cost != np.inf
        }
        for variable, row in nested.items()
    }
    return Edges.from_domains(allowed), [c for row in allowed.values() for c in row.values()]
