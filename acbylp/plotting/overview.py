"""One figure for a whole audit."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from acbylp.auditing.report import AuditReport
from acbylp.auditing.verdict import bounds_of
from acbylp.model.bounds import heading
from acbylp.model.segments import Segmented
from acbylp.plotting.bounds import plot_bounds
from acbylp.plotting.distribution import plot_gap_distribution
from acbylp.plotting.gaps import plot_gaps
from acbylp.plotting.paper import new_panels
from acbylp.plotting.ranges import plot_ranges
from acbylp.plotting.readings import styles_of
from acbylp.plotting.shapes import is_matrix, most_telling, plot_shape
from acbylp.plotting.shares import plot_shares
from acbylp.plotting.style import literal
from acbylp.support.errors import InputError

_READABLE_SIDE = 35


def plot_overview(report: AuditReport) -> list[Axes]:
    """Draw what each propagator removes, its bounds and its gaps, and the problem's own picture.

    A panel is left out if no fair sample backs it, or if every LP value is the optimum. On a
    small matrix, the picture is a heat map of the gaps.
    """
    return _drawn(report, list(_panels(report).values()))


def plot_panel(report: AuditReport, name: str) -> Axes:
    """Draw one panel of the overview as a figure of its own."""
    if name not in (panels := _panels(report)):
        raise InputError(f"this audit has nothing to draw as {name}, only {', '.join(panels)}")
    return _drawn(report, [panels[name]])[0]


def _panels(report: AuditReport) -> dict[str, tuple[Callable[..., Axes], float]]:
    """Return how to draw each panel, and its height."""
    telling, rows = most_telling(report), max(1.8, 1.1 + 0.17 * len(report.verdicts))
    if isinstance(report.problem, Segmented):
        return {"shape": (_plot_ranges, 3.3)}
    panels: dict[str, tuple[Callable[..., Axes], float]] = {"shares": (plot_shares, rows)}
    gapless = report.gauge.gapless(report.problem.tolerance)
    known = (report.domains & np.isfinite(report.gauge.values) & ~gapless).any()
    if (
        known
        and report.gauge.has_values
        and any(bounds_of(verdict) is not None for verdict in report.verdicts)
    ):
        panels |= {"gaps": (plot_gap_distribution, rows + 0.2), "bounds": (plot_bounds, 3.1)}
    if telling.finished:
        panels["shape"] = partial(_plot_picture, propagator=telling.name), 2.8
    return panels


def _plot_ranges(report: AuditReport, ax: Axes) -> Axes:
    assert isinstance(report.problem, Segmented)
    verdict = most_telling(report)
    return plot_ranges(report.problem, verdict, styles_of(report)[verdict.name]["color"], ax)


def _drawn(report: AuditReport, drawings: list[tuple[Callable[..., Axes], float]]) -> list[Axes]:
    title = literal(heading(report.problem, report.upper_bound))
    panels = new_panels([height for _, height in drawings], title)
    return [draw(report, ax=ax) for (draw, _), ax in zip(drawings, panels, strict=True)]


def _plot_picture(report: AuditReport, propagator: str | int, ax: Axes) -> Axes:
    """Draw a heat map of the propagator's gaps if its cells can be read, and else the shape."""
    problem = report.problem
    small = max(len(problem.variables), len(problem.edges.values)) <= _READABLE_SIDE
    known = not np.isnan(report.gauge.values[report.domains]).any()
    readable = small and known and is_matrix(problem) and bounds_of(report[propagator]) is not None
    (plot_gaps if readable else plot_shape)(report, propagator, ax)
    return ax
