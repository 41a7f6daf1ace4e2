"""What the plots read from an audit: bounds, gaps, styles, and a fair sample of the values."""

from collections.abc import Sequence, Sized
from typing import Any, NamedTuple

import numpy as np

from acbylp.auditing.report import AuditReport
from acbylp.auditing.sampling import SMALLEST_SAMPLE
from acbylp.auditing.verdict import Verdict, bounds_of
from acbylp.plotting.style import propagator_styles, short_name
from acbylp.support.arrays import Floats, Ints
from acbylp.support.errors import InputError

NO_BOUNDS = "return Bounds, or audit with implied=True"

_MOST_SERIES = 3


def styles_of(report: AuditReport) -> dict[str, dict[str, Any]]:
    return propagator_styles(verdict.name for verdict in report.verdicts)


def bounded(report: AuditReport) -> dict[Verdict, Floats]:
    """Return the propagators that have bounds to draw. There must be one."""
    found = {v: bounds for v in in_order(report) if (bounds := bounds_of(v)) is not None}
    if not found:
        raise InputError(f"no propagator of this audit bounds each value: {NO_BOUNDS}")
    return found


def gaps_of(report: AuditReport, verdict: Verdict) -> Floats:
    """Return each true value less the propagator's bound; NaN where either is unknown."""
    bounds = bounds_of(verdict)
    return verdict.gaps if bounds is None else report.differences(bounds, report.gauge.values)


def in_order(report: AuditReport) -> list[Verdict]:
    """Put the user's propagators before our own."""
    return sorted(report.verdicts, key=lambda verdict: not verdict.foreign)


def few(verdicts: Sequence[Verdict]) -> list[Verdict]:
    """Choose as many as one scatter can tell apart: the user's, then ours from end to end."""
    users = [verdict for verdict in verdicts if verdict.foreign][:_MOST_SERIES]
    ours = sorted((v for v in verdicts if not v.foreign), key=lambda v: int(v.gone.sum()))
    if len(ours) > (room := _MOST_SERIES - len(users)):
        ours = [verdict for verdict in ours if verdict.gone.any()] or ours
        unlike = list({int(verdict.gone.sum()): verdict for verdict in ours[::-1]}.values())
        places = np.linspace(0, len(unlike) - 1, min(room, len(unlike))).round().astype(int)
        ours = [unlike[place] for place in places]
    return [verdict for verdict in verdicts if verdict in users or verdict in ours]


def some_of(shown: Sized, every: Sized) -> str:
    return f"{len(shown)} of {len(every)} propagators" if len(shown) < len(every) else ""


def named(verdict: Verdict) -> str:
    """Name a propagator beside its bounds, with the resolution of implied ones."""
    name, implied = short_name(verdict.name), verdict.implied
    if implied is None or bounds_of(verdict) is None:
        return name
    odd = ", not monotone" if implied.reversed else ""
    return f"{name} (implied, ±{float(f'{implied.resolution:.2g}'):g}{odd})"


def report_of(verdict: Verdict) -> AuditReport:
    assert isinstance(verdict.report, AuditReport)
    return verdict.report


def level_note(report: AuditReport) -> str:
    """Say by which level a value counts as missed, where there are two."""
    return "" if report.problem.ideal else f", {report.leading.level} level"


def status_of(verdict: Verdict) -> str:
    return "did not finish" if verdict.status == "unfinished" else verdict.status


class FairSample(NamedTuple):
    """How many values each one stands for, and what a reader must know about that."""

    weights: Floats
    note: str


def fair_sample(report: AuditReport) -> FairSample:
    """Weigh the known values so that they stand for all, if a uniform sample allows it."""
    known, order = report.domains & ~np.isnan(report.gauge.values), report.gauge.order
    weights, total = known.astype(np.float64), int(report.domains.sum())
    if known.sum() == total:
        return FairSample(weights, "")
    size = report.gauge.sample_size
    if order is None or size < SMALLEST_SAMPLE:
        return FairSample(weights, f"only {known.sum():,} of {total:,} known: no fair sample")
    weights[order] = 0.0
    weights[order[:size]] = len(order) / size
    return FairSample(weights, f"from a uniform sample of {size:,} values")


def common_scale(sizes: Sequence[float]) -> float:
    """Return the largest size, but for those that dwarf most of the others; 1 if all are zero."""
    positive = np.array([size for size in sizes if size > 0] or [1.0])
    return float(positive[positive <= 5 * np.quantile(positive, 0.5, method="higher")].max())


def thinned(edges: Ints, most: int, seed: int = 0) -> Ints:
    """Return at most so many of the edges, drawn uniformly, in their order."""
    if len(edges) <= most:
        return edges
    return edges[np.sort(np.random.default_rng(seed).choice(len(edges), most, replace=False))]
