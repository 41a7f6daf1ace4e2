"""The audit: judge propagators against the LP and the integer truth."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from acbylp.auditing.report import AuditReport, Verdict
from acbylp.model.bounds import BoundLike, read_bound
from acbylp.model.edges import LabelledDomains
from acbylp.model.names import ProblemLike, PropagatorLike, as_problem, as_propagators
from acbylp.model.problem import Problem
from acbylp.model.propagator import Outcome, Propagator
from acbylp.model.spaces import MaskSpace
from acbylp.support.arrays import Ints, Mask
from acbylp.support.clock import Clock
from acbylp.truth.oracle import Oracle


def audit(
    problem: ProblemLike,
    propagators: PropagatorLike | Sequence[PropagatorLike],
    upper_bound: BoundLike = None,
    *,
    lower_bound: BoundLike = None,
    domains: LabelledDomains | Mask | None = None,
    time_limit: float | None = 60.0,
    gap_time: float | None = 10.0,
) -> AuditReport:
    """Run each propagator once, and say whether it is sound and how far it is from complete.

    Parameters
    ----------
    upper_bound, lower_bound
        The inclusive bound of a minimisation, or of a maximisation. None audits feasibility.
    domains
        The values to start from, for any of the variables.
    time_limit
        Seconds for deciding which values must go, at each of the two levels. A verdict that is
        still open then is None, for "unknown". None sets no limit.
    gap_time
        Further seconds for the exact values behind the gaps. No verdict depends on them.
    """
    problem = as_problem(problem)
    bound = read_bound(problem, upper_bound, lower_bound)
    mask = MaskSpace(problem.edges).root(domains)
    runs = []
    for propagator in as_propagators(propagators):
        clock = Clock()
        outcome = propagator.start(problem)(mask.copy(), bound)
        runs.append((propagator, outcome, clock.elapsed))
    return judge(problem, mask, bound, runs, time_limit, gap_time)


def judge(
    problem: Problem,
    domains: Mask,
    upper_bound: float,
    runs: Sequence[tuple[Propagator[Any], Outcome, float]],
    time_limit: float | None,
    gap_time: float | None,
) -> AuditReport:
    """Judge calls already made: each is a propagator, its outcome on masks, and its seconds."""
    cutoff = problem.cutoff(upper_bound)
    lp_clock, oracle = Clock(time_limit), Oracle(problem, domains)
    oracle.decide_lp(domains, cutoff, lp_clock)

    kept = [np.zeros_like(domains) if run[1].domains is None else run[1].domains for run in runs]
    clock = Clock(time_limit)
    oracle.decide_integer(domains & ~np.logical_and.reduce(kept), cutoff, clock)  # soundness first
    oracle.decide_integer(domains, cutoff, clock)
    if any(run[1].bound > oracle.lp_optimum + problem.tolerance for run in runs):
        oracle.find_optimum(clock)  # a bound past the LP's needs the integer level to judge it

    gap_clock = Clock(gap_time)
    oracle.narrow_lp(np.flatnonzero(domains), gap_clock)
    if not problem.ideal:
        oracle.narrow_integer(gap_clock)

    lower, upper = oracle.integer_bounds()
    report = AuditReport(
        problem=problem,
        upper_bound=upper_bound,
        domains=domains,
        lp_optimum=oracle.lp_optimum,
        lp_values=oracle.lp_values(),
        integer_values=oracle.integer_values(),
        lp_must_go=domains & (oracle.lp_bounds()[0] > cutoff),
        lp_may_stay=domains & (oracle.lp_bounds()[1] <= cutoff),
        must_go=domains & (lower > cutoff),
        must_stay=domains & (upper <= cutoff) & (lower <= cutoff),
        verdicts=[],
    )
    for (propagator, outcome, seconds), left in zip(runs, kept, strict=True):
        witness = _witness(oracle, report.must_stay, left, cutoff, Clock(time_limit))
        promised = propagator.promises(problem)
        bounds = outcome.bound if outcome.edge_bounds is None else outcome.edge_bounds
        claims = np.fmax(bounds, outcome.bound) if outcome.domains is not None else -np.inf
        beaten = report.must_stay & (claims > upper + 2 * problem.tolerance)
        found = outcome, left, witness, beaten, seconds
        report.verdicts.append(Verdict(report, propagator.name, promised, *found))
    return report


def _witness(
    oracle: Oracle, must_stay: Mask, kept: Mask, cutoff: float, clock: Clock
) -> Ints | None:
    """Prove the first wrong removal with a checked solution. One without any is undecided."""
    for edge in np.flatnonzero(must_stay & ~kept).tolist():
        if (witness := oracle.witness(edge, cutoff, clock)) is not None:
            return witness
        must_stay[edge] = False
    return None
