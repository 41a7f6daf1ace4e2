"""What one run of a campaign does: an audit or a solve."""

import functools
import math
import re
from contextlib import suppress
from dataclasses import is_dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from acbylp.auditing.audits import audit
from acbylp.auditing.filtering import filter_domains
from acbylp.experiments.campaigns.tasks import Row
from acbylp.formulations.instances import open_instance
from acbylp.model.names import as_branching, make_propagator
from acbylp.model.problem import Problem
from acbylp.model.propagator import Propagator
from acbylp.propagators.catalog import METHODS, best_propagator
from acbylp.search.depth_first import solve
from acbylp.support.errors import AcbylpError, InputError

_RELATIVE = re.compile(r"optimum\s*(?:([+-])\s*(\d+(?:\.\d+)?)\s*(%?))?", re.ASCII)
_AUDIT_KEYS = ("sound", "lp_complete", "arc_consistent", "removed", "lp_removable", "lp_solves")


class BoundRule(NamedTuple):
    """A bound as a campaign file writes it."""

    amount: float | None
    from_optimum: bool = False
    percent: bool = False


def parse_bound(written: Any) -> BoundRule:
    """Read a number, ``"none"``, ``"optimum"``, ``"optimum+5"`` or ``"optimum-2%"``."""
    if written == "none":
        return BoundRule(None)
    if isinstance(written, int | float) and not isinstance(written, bool) and abs(written) < 1e300:
        return BoundRule(float(written))
    if isinstance(written, str) and (match := _RELATIVE.fullmatch(written)):
        return BoundRule(float(match[1] + match[2]) if match[1] else 0.0, True, bool(match[3]))
    raise InputError(f'a bound is a number, "none", or like "optimum+2%", not {written!r}')


def run(
    job: str,
    instance: str,
    propagator: str,
    bound: Any,
    seed: int,
    options: dict[str, Any],
    time_limit: float,
    file: Path | None = None,
    code: Path | None = None,
    gap_time: float = 0.0,
    first: bool = False,
    branching: str = "",
) -> Row:
    """Do one run, and return its measurements."""
    problem = open_instance(str(file or instance), seed, **options)
    method = _propagator(propagator, code, seed)
    if propagator.partition(":")[0] in METHODS:
        _load_kernels(propagator, type(problem))
    value = _bound(problem, parse_bound(bound), time_limit)
    given: dict[str, Any] = {"lower_bound" if problem.maximize else "upper_bound": value}
    if job == "solve":
        rule = as_branching(branching) if branching else None
        result = solve(problem, method, **given, branching=rule, first=first, time_limit=time_limit)
        found = {key: getattr(result, key) for key in ("status", "objective", "nodes", "fails")}
        return {"bound_value": value, **found, **result.counters, "seconds": result.seconds}
    verdict = audit(problem, method, **given, time_limit=time_limit / 2, gap_time=gap_time)[0]
    facts = verdict.to_dict()
    found = {key: facts[key] for key in (*_AUDIT_KEYS, *(["mean_gap"] if gap_time else []))}
    return {"bound_value": value, "ok": verdict.ok, **found, "seconds": verdict.seconds}


def _propagator(spec: str, code: Path | None, seed: int) -> Propagator[Any]:
    method: Any = make_propagator(f"{code}:{spec.rpartition(':')[2]}" if code else spec)
    takes_seed = is_dataclass(method) and "seed" in vars(method) and "seed=" not in spec
    seeded: Propagator[Any] = replace(method, seed=seed) if takes_seed else method
    return seeded


@functools.cache
def _load_kernels(spec: str, cls: type[Problem]) -> None:
    """Filter a tiny instance first, so that no run's seconds include compilation."""
    rng = np.random.default_rng(0)
    for _ in range(3):
        with suppress(AcbylpError):
            filter_domains(cls.random(rng, 5), make_propagator(spec))


def _bound(problem: Problem, rule: BoundRule, time_limit: float) -> float | None:
    if rule.amount is None or not rule.from_optimum:
        return rule.amount
    best = solve(problem, best_propagator(problem), time_limit=time_limit)
    if best.status != "optimal" or best.objective is None:
        raise InputError(f"the bound needs the optimum, but the search for it ended {best.status}")
    return best.objective + rule.amount * (math.fabs(best.objective) / 100 if rule.percent else 1)
