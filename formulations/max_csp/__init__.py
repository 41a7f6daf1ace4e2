"""Max-CSP as the satisfiability sum constraint (Petit, Régin and Bessière, CP 2002)."""

from acbylp.formulations.max_csp.constraints import (
    BoundsFilter,
    Constraint,
    Disjunction,
    Linear,
    NotEqual,
    Precedence,
    TimeWindow,
)
from acbylp.formulations.max_csp.generators import facility_location, offices, random_max_csp
from acbylp.formulations.max_csp.problem import MaxCSP
from acbylp.formulations.max_csp.tables import Allowed, Forbidden, WeightedTable
from acbylp.model.ranges import Ranges

__all__ = [
    "Allowed",
    "BoundsFilter",
    "Constraint",
    "Disjunction",
    "Forbidden",
    "Linear",
    "MaxCSP",
    "NotEqual",
    "Precedence",
    "Ranges",
    "TimeWindow",
    "WeightedTable",
    "facility_location",
    "offices",
    "random_max_csp",
]
