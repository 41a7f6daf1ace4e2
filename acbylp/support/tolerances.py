"""Every numerical tolerance of the toolkit. Kernels take them as arguments."""

COST = 1e-7
"""Two costs this close are equal. It shrinks with the costs when they are all below one."""

UNIT_ROUNDOFF = 2.0**-53
"""Relative error of one floating-point operation."""

ROUNDING = 2.0**-44
"""Relative error allowed for a floating-point sum: 256 units in the last place."""

INTEGRALITY = 1e-6
"""An LP value this close to 0 or 1 is that integer; a row violated by less is satisfied."""

MIP_FEASIBILITY = 1e-9
"""HiGHS's tolerance in a MIP with large or fractional numbers. Its default is above ``COST``."""

NOTICEABLE = 1e-5
"""A margin between fractional costs that is wider than this is worth a warning."""

OPTIMALITY = 1e-6
"""Relative duality gap above which a warm solve is distrusted and repeated from scratch."""

PRICING = 1e-10
"""A column enters the working set of an LP when it gains more than this, in the solver's scale."""

FINGERPRINT = 1e-9
"""Two columns whose prices along random unit directions are this close have the same prices."""

INFEASIBILITY = 1e-9
"""Margin by which multipliers, scaled to at most one, must prove that no solution exists."""


def cost_tolerance(magnitude: float) -> float:
    """Return the margin for comparing costs of solutions that are at most ``magnitude``."""
    return COST * (min(1.0, magnitude) or 1.0) + ROUNDING * magnitude
