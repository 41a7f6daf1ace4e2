"""PFC-RDAC and PFC-MRDAC, for constraints of any arity: section 3 of Petit et al. (2002)."""

from dataclasses import dataclass
from typing import ClassVar

from acbylp.formulations.max_csp import MaxCSP
from acbylp.model.problem import Problem
from acbylp.model.propagator import Filter
from acbylp.propagators.max_csp.settings import PartitionBased


@dataclass(frozen=True)
class _PerValue(PartitionBased):
    incremental: ClassVar[bool]

    reverse: bool = False

    def objection(self, problem: Problem) -> str | None:
        if isinstance(problem, MaxCSP) and (why := problem.too_many_values()):
            return why
        return super().objection(problem)

    def attach(self, problem: MaxCSP, record: bool) -> Filter:
        from acbylp.propagators.max_csp.counters import ValueCounters

        return ValueCounters(
            problem, self.partition, incremental=self.incremental, reverse=self.reverse
        )


@dataclass(frozen=True)
class PFCRDAC(_PerValue):
    """A counter of violations per value, computed from scratch at each call.

    Parameters
    ----------
    partition
        The variable that counts each constraint: ``"degree"`` (the one with most constraints),
        ``"first"`` or ``"last"`` of its scope, or a list of one variable per constraint.
    reverse
        Move constraints to other variables while that raises the lower bound.
    """

    name = "pfc-rdac"
    incremental = False


@dataclass(frozen=True)
class PFCMRDAC(_PerValue):
    """The same counters, maintained from one call to the next, with reversible directions.

    Parameters
    ----------
    partition
        Where the directions start; see ``PFCRDAC``.
    reverse
        Move constraints to other variables while that raises the lower bound.
    """

    name = "pfc-mrdac"
    incremental = True

    reverse: bool = True
