"""The multipliers with which a propagator justifies its removals."""

from dataclasses import dataclass

from acbylp.model.program import CutKey
from acbylp.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Proof:
    """Multipliers for the rows of a problem's LP, followed by those for ``cuts``."""

    multipliers: Floats
    uses_costs: bool = True
    """False for a proof of infeasibility, which holds with every cost set to zero."""
    cuts: tuple[CutKey, ...] = ()
