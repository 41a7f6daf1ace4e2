"""What the settings of the three Max-CSP propagators share."""

from dataclasses import dataclass, fields

from acbylp.formulations.max_csp import MaxCSP
from acbylp.formulations.max_csp.constraints import is_redefined
from acbylp.model.problem import Problem
from acbylp.model.propagator import Propagator
from acbylp.propagators.max_csp.partitions import Partition, checked_partition
from acbylp.support.validation import true_or_false


@dataclass(frozen=True)
class PartitionBased(Propagator[MaxCSP]):
    """A propagator that counts each constraint at one of its variables."""

    accepts = (MaxCSP,)

    partition: Partition = "degree"

    def __post_init__(self) -> None:
        object.__setattr__(self, "partition", checked_partition(self.partition))
        for field in fields(self):
            if field.type is bool:
                true_or_false(getattr(self, field.name), field.name)

    def objection(self, problem: Problem) -> str | None:
        if not isinstance(problem, MaxCSP):
            return super().objection(problem)
        for constraint in filter(is_redefined, problem.constraints):
            return f"it cannot see what {type(constraint).__name__} means; make it a BoundsFilter"
        return None
