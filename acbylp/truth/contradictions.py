"""The last guard of a verdict: no checked solution may beat a bound that the LP proved."""

import numpy as np

from acbylp.support import tolerances
from acbylp.support.clock import Clock
from acbylp.support.tables import abridge_pairs, show
from acbylp.truth.formulation import FormulationFault
from acbylp.truth.oracle import Oracle

_MARGINS = 10  # so that rounding never looks like a fault


def contradiction(oracle: Oracle) -> FormulationFault | None:
    """Return the fault that the oracle's own bounds show, if any. It solves nothing."""
    problem, (lower, upper) = oracle.problem, oracle.integer_bounds()
    margin = _MARGINS * tolerances.margins(problem.tolerance, upper)
    for edge in np.flatnonzero(lower > upper + margin).tolist():
        if (chosen := oracle.witness(edge, upper[edge], Clock(0))) is not None:
            pairs, cost = problem.edges.pairs(chosen), show(problem.reported(upper[edge]))
            message = f"the LP cuts off the solution {abridge_pairs(pairs)}, which costs {cost}"
            return FormulationFault("cuts-off", message, dict.fromkeys(pairs, 1.0))
    return None
