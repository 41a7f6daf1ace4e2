"""The bound on the cost, as the user gives it and as it is shown."""

import math
import re
from typing import Any, NamedTuple, TypeAlias

from acbylp.model.objective import Objective
from acbylp.model.problem import Problem
from acbylp.support.errors import InputError
from acbylp.support.tables import in_full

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


def describe_bound(problem: Objective, upper_bound: float) -> str:
    """Name the bound as the user gave it."""
    if upper_bound == math.inf:
        return "no bound"
    side = "lower" if problem.maximize else "upper"
    return f"{side} bound {in_full(problem.sign * upper_bound)}"


def heading(problem: Problem, upper_bound: float) -> str:
    """Name the instance, its size and the bound."""
    origin, summary = problem.engine_memo.origin, problem.summary()
    if origin:
        twice = origin.startswith(f"{problem.kind}:") and summary.startswith(f"{problem.kind} ")
        summary = origin + (summary.removeprefix(problem.kind) if twice else f": {summary}")
    return f"{summary}; {describe_bound(problem, upper_bound)}"
