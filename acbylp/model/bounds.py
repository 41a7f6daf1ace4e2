"""The bound on the cost, as the user gives it and as it is shown."""

import logging
import math

from acbylp.model.objective import Objective
from acbylp.support import tolerances
from acbylp.support.tables import in_full


def read_bound(problem: Objective, upper_bound: float | None, lower_bound: float | None) -> float:
    """Return the user's bound in the minimising form, and warn if comparisons are coarse."""
    if problem.tolerance > tolerances.NOTICEABLE and not problem.integral:
        logging.getLogger("acbylp").warning(
            "totals within %.2g count as equal, because some costs are so large; "
            "leave forbidden values out instead of giving them a huge cost",
            problem.tolerance,
        )
    return problem.minimising_bound(upper_bound, lower_bound)


def describe_bound(problem: Objective, upper_bound: float) -> str:
    """Name the bound as the user gave it."""
    if upper_bound == math.inf:
        return "no bound"
    side = "lower" if problem.maximize else "upper"
    return f"{side} bound {in_full(problem.sign * upper_bound)}"
