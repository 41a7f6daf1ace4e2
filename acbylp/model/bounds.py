"""The bound on the cost, as the user gives it and as it is shown."""

import logging
import math
import re
from typing import Any, NamedTuple, TypeAlias

from acbylp.model.objective import Objective
from acbylp.support import tolerances
from acbylp.support.errors import InputError
from acbylp.support.registry import is_ours, service
from acbylp.support.tables import in_full, show

BoundLike: TypeAlias = float | str | None

_RELATIVE = re.compile(r"optimum\s*(?:([+-])\s*(\d+(?:\.\d+)?)\s*(%?))?", re.ASCII)


class BoundRule(NamedTuple):
    """A bound as the user writes it."""

    amount: float | None
    from_optimum: bool = False
    percent: bool = False

    def value(self, optimum: float) -> float:
        """Return a bound that starts from the optimum. Both are in the user's sign."""
        assert self.amount is not None
        return optimum + (self.amount * abs(optimum) / 100 if self.percent else self.amount)


def parse_bound(written: Any) -> BoundRule:
    """Read a number, ``"none"``, ``"optimum"``, ``"optimum+5"`` or ``"optimum-2%"``."""
    if written is None or (isinstance(written, str) and written == "none"):
        return BoundRule(None)
    if isinstance(written, str) and (match := _RELATIVE.fullmatch(written.strip())):
        return BoundRule(float(match[1] + match[2]) if match[1] else 0.0, True, bool(match[3]))
    try:
        return BoundRule(float(written))
    except (TypeError, ValueError, OverflowError):
        wanted = 'a number, "none", or like "optimum+2%"'
        raise InputError(f"a bound is {wanted}, not {written!r}") from None


def read_bound(
    problem: Objective,
    upper_bound: BoundLike,
    lower_bound: BoundLike,
    time_limit: float | None = None,
) -> float:
    """Return the user's bound in the minimising form. ``time_limit`` is for an optimum."""
    if problem.tolerance > tolerances.NOTICEABLE and not problem.integral:
        logging.getLogger("acbylp").warning(
            "totals within %.2g count as equal, because some costs are so large; "
            "leave forbidden values out instead of giving them a huge cost",
            problem.tolerance,
        )
    upper, lower = parse_bound(upper_bound), parse_bound(lower_bound)
    bound = problem.minimising_bound(upper.amount, lower.amount)
    if (rule := lower if problem.maximize else upper).from_optimum:
        return problem.sign * rule.value(optimum_of(problem, time_limit))
    return bound


def optimum_of(problem: Objective, time_limit: float | None = None) -> float:
    """Return the optimum over all the problem's values, in the user's sign. It is found once."""
    if "_optimum" not in vars(problem):
        ours = is_ours(type(problem))  # a subclass may be another constraint
        method = service("best_propagator")(problem) if ours else "reduced-cost"
        best = service("solve")(problem, method, time_limit=time_limit)
        if best.interrupted:
            raise KeyboardInterrupt
        if best.status == "infeasible":
            raise InputError("the bound needs the optimum, but the problem is infeasible")
        if best.status != "optimal":
            found = "" if best.objective is None else f" (the best found is {show(best.objective)})"
            raise InputError(
                f"the bound needs the optimum, which was not proved in time{found}: "
                "give the bound as a number, or allow more time"
            )
        vars(problem)["_optimum"] = best.objective
    return float(vars(problem)["_optimum"])


def describe_bound(problem: Objective, upper_bound: float) -> str:
    """Name the bound as the user gave it."""
    if upper_bound == math.inf:
        return "no bound"
    side = "lower" if problem.maximize else "upper"
    return f"{side} bound {in_full(problem.sign * upper_bound)}"
