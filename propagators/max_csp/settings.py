"""What the settings of the three Max-CSP propagators share."""

from dataclasses import dataclass, fields

from acbylp.formulations.max_csp import MaxCSP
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
