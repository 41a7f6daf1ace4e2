"""What the LP and the branching rules read of a Max-CSP."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence

from acbylp.formulations.max_csp.constraints import Constraint
from acbylp.model.problem import Problem
from acbylp.support.arrays import Label


class CostFunctions(Problem):
    """A sum of cost functions, each of which has a few of the variables as its scope."""

    constraints: tuple[Constraint, ...]
    scopes: tuple[tuple[int, ...], ...]
    max_cost: float | None

    @property
    @abstractmethod
    def domains(self) -> Mapping[Label, Sequence[Label]]:
        """The values of each variable."""

    @abstractmethod
    def charge(self, number: int, values: Sequence[Label]) -> float:
        """Return what one function costs on these values of its scope."""
