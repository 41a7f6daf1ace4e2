"""What the plots read from an audit: bounds, gaps, styles, and a fair sample of the values."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from acbylp.auditing.report import AuditReport
from acbylp.auditing.sampling import SMALLEST_SAMPLE
from acbylp.auditing.verdict import Verdict
from acbylp.plotting.style import propagator_styles, short_name
from acbylp.support.arrays import Floats, Ints
from acbylp.support.errors import InputError

NO_BOUNDS = "return Bounds, or audit with implied=True"


def styles_of(report: AuditReport) -> dict[str, dict[str, Any]]:
    return propagator_styles(verdict.name for verdict in report.verdicts)


def bounds_of(verdict: Verdict) -> Floats | None:
    """Return the propagator's bound for each value: its own, or else those that it implies."""
    if verdict.implied is not None and math.isfinite(verdict.implied.resolution):
        return verdict.implied.bounds
    bounds = verdict.outcome.edge_bounds
    return None if bounds is None else np.asarray(bounds, dtype=np.float64)


def bounded(report: AuditReport) -> dict[Verdict, Floats]:
    """Return the propagators that have bounds to draw. There must be one."""
    found = {v: bounds for v in report.verdicts if (bounds := bounds_of(v)) is not None}
    if not found:
        raise InputError(f"no propagator of this audit bounds each value: {NO_BOUNDS}")
    return found


def gaps_of(verdict: Verdict) -> Floats:
    """Return each LP value less the propagator's bound; NaN where either is unknown."""
    bounds = bounds_of(verdict)
    report = verdict.report
    return verdict.gaps if bounds is None else report.differences(bounds, report.lp_values)


def named(verdict: Verdict) -> str:
    """Name a propagator beside its bounds, with the resolution of implied ones."""
    name, implied = short_name(verdict.name), verdict.implied
    if implied is None or bounds_of(verdict) is None:
        return name
    odd = ", not monotone" if implied.reversed else ""
    return f"{name} (implied, ±{float(f'{implied.resolution:.2g}'):g}{odd})"


def status_of(verdict: Verdict) -> str:
    return "did not finish" if verdict.status == "unfinished" else verdict.status


class Sample(NamedTuple):
    """How many values each one stands for, and what a reader must know about that."""

    weights: Floats
    note: str


def fair_sample(report: AuditReport) -> Sample:
    """Weigh the known LP values so that they stand for all, if a uniform sample allows it."""
    known, order = report.domains & ~np.isnan(report.lp_values), report.lp_order
    weights, total = known.astype(np.float64), int(report.domains.sum())
    if known.sum() == total:
        return Sample(weights, "")
    size = 0 if order is None else int(np.argmin(np.append(known[order], False)))
    if order is None or size < SMALLEST_SAMPLE:
        return Sample(weights, f"only {known.sum():,} of {total:,} known: no fair sample")
    weights[order] = 0.0
    weights[order[:size]] = len(order) / size
    return Sample(weights, f"from a uniform sample of {size:,} values")


def common_scale(sizes: Sequence[float]) -> float:
    """Return the largest size, but for those that dwarf most of the others; 1 if all are zero."""
    positive = np.array([size for size in sizes if size > 0] or [1.0])
    return float(positive[positive <= 5 * np.quantile(positive, 0.5, method="higher")].max())


def thinned(edges: Ints, most: int, seed: int = 0) -> Ints:
    """Return at most so many of the edges, drawn uniformly, in their order."""
    if len(edges) <= most:
        return edges
    return edges[np.sort(np.random.default_rng(seed).choice(len(edges), most, replace=False))]
