"""What one run of a campaign does: an audit or a solve."""

from dataclasses import is_dataclass, replace
from pathlib import Path
from typing import Any

from acbylp.auditing.audits import audit
from acbylp.experiments.campaigns.tasks import Row
from acbylp.experiments.timing import timed_search
from acbylp.formulations.instances import open_instance
from acbylp.model.bounds import optimum_of, parse_bound
from acbylp.model.names import make_propagator
from acbylp.model.propagator import Propagator

_AUDIT_KEYS = ("sound", "lp_complete", "arc_consistent", "removed", "lp_removable", "lp_solves")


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
    rule = parse_bound(bound)
    value = rule.value(optimum_of(problem, time_limit)) if rule.from_optimum else rule.amount
    given: dict[str, Any] = {"lower_bound" if problem.maximize else "upper_bound": value}
    if job == "solve":
        settings = {"branching": branching or None, "first": first, "time_limit": time_limit}
        return {"bound_value": value, **timed_search(problem, method, **given, **settings)}
    verdict = audit(problem, method, **given, time_limit=time_limit / 2, gap_time=gap_time)[0]
    facts = verdict.to_dict()
    found = {key: facts[key] for key in (*_AUDIT_KEYS, *(["mean_gap"] if gap_time else []))}
    return {"bound_value": value, "ok": verdict.ok, **found, "seconds": verdict.seconds}


def _propagator(spec: str, code: Path | None, seed: int) -> Propagator[Any]:
    method: Any = make_propagator(f"{code}:{spec.rpartition(':')[2]}" if code else spec)
    takes_seed = is_dataclass(method) and "seed" in vars(method) and "seed=" not in spec
    seeded: Propagator[Any] = replace(method, seed=seed) if takes_seed else method
    return seeded
