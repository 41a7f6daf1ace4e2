"""How many exact values an audit computes for its mean gaps."""

import math
from collections.abc import Callable
from functools import partial

from acbylp.auditing.judge import Judge
from acbylp.auditing.report import AuditReport
from acbylp.auditing.sampling import SampleSoFar, sample_enough
from acbylp.auditing.stages import GLANCE
from acbylp.auditing.verdict import bounds_of, split_gaps
from acbylp.support.clock import Clock

SMALL = 2000
"""The number of values up to which the whole table is worth a try."""

_SMALL_IF_IDEAL = 200_000  # where one solve gives all the values of a variable
_FURTHER_SECONDS = 2.0


def every_gap(judge: Judge, clock: Clock, integer_share: float) -> None:
    """Compute the whole table, as far as the clock allows. What leads the report comes first."""
    misleads = judge.lp_misleads()
    judge.draw(clock.part(0.1 if misleads else 0.3))
    if misleads:
        judge.integer_gaps(None, clock.part(0.4))
    judge.lp_gaps(None, clock)
    judge.integer_gaps(None, clock.part(integer_share))


def glance_at_gaps(judge: Judge, clock: Clock, by_lp: bool) -> None:
    """Compute the whole table if that may take a moment. Without ``by_lp``, the LP is too slow."""
    judge.draw(clock.part(0.3, GLANCE * by_lp))
    if judge.size <= (_SMALL_IF_IDEAL if judge.ideal else SMALL):
        judge.lp_gaps(None, clock.part(most=GLANCE * by_lp))
    if not by_lp or judge.lp_misleads():
        judge.integer_gaps(None, clock.part(most=GLANCE))
    elif judge.size <= SMALL:
        judge.integer_gaps(None, clock.part(most=GLANCE / 2))


def enough_gaps(judge: Judge, known: Callable[[], AuditReport], clock: Clock, by_lp: bool) -> None:
    """Extend the samples until they fix each mean gap. A dear level gets a few seconds."""
    if all(bounds_of(verdict) is None for verdict in known().verdicts):
        return
    if not by_lp or judge.lp_misleads():
        brief = clock.part(most=2 * GLANCE)
        sample_enough(partial(sample_so_far, known, exact=True), judge.integer_gaps, brief)
    if by_lp:
        clock = clock if judge.lp_leads else clock.part(most=3 * GLANCE)
        look = partial(sample_so_far, known, exact=False)
        if 0 < (pace := sample_enough(look, judge.lp_gaps, clock)) < math.inf:
            goal = (sample := look()).further(sample.size + _FURTHER_SECONDS / pace)
            judge.lp_gaps(goal, clock.part(most=_FURTHER_SECONDS))


def sample_so_far(known: Callable[[], AuditReport], exact: bool) -> SampleSoFar:
    """Return every mean gap of the report, against the integer values or the LP values."""
    report = known()
    level = report.integer if exact else report.lp
    means = [mean for verdict in report.verdicts for mean in split_gaps(verdict, level)]
    means += [] if exact else [verdict.mean_gap for verdict in report.verdicts]
    total = 0 if level.order is None else len(level.order)
    return SampleSoFar(list(filter(None, means)), level.sample_size, total, level.spread)
