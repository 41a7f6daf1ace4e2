"""One figure for a whole audit."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from acbylp.auditing.report import AuditReport
from acbylp.model.bounds import describe_bound
from acbylp.plotting.bounds import plot_bounds
from acbylp.plotting.distribution import plot_gap_distribution
from acbylp.plotting.gaps import plot_gaps
from acbylp.plotting.paper import new_panels, printable
from acbylp.plotting.readings import bounds_of
from acbylp.plotting.shapes import is_matrix, most_telling, plot_shape
from acbylp.plotting.shares import plot_shares
from acbylp.plotting.style import literal, short_name
from acbylp.plotting.texts import legend_below

_READABLE_SIDE, _MOST_NAMED = 35, 4


def plot_overview(report: AuditReport) -> list[Axes]:
    """Draw what each propagator removes, its bounds and its gaps, and the problem's own picture.

    A panel for which the audit knows nothing is left out. On a small matrix, the picture is a heat
    map of the gaps.
    """
    problem, telling = report.problem, most_telling(report)
    rows = max(1.7, 1.0 + 0.17 * len(report.verdicts))
    drawings: list[tuple[Callable[..., Axes], float]] = [(partial(plot_shares, report), rows)]
    known = (report.domains & np.isfinite(report.lp_values)).any()
    if known and any(bounds_of(verdict) is not None for verdict in report.verdicts):
        drawings.append((partial(plot_gap_distribution, report), rows + 0.2))
        drawings.append((partial(_plot_bounds, report), 2.9))
    if telling.finished:
        drawings.append((partial(_plot_picture, report, telling.name), 2.7))
    title = literal(f"{problem.summary()}; {describe_bound(problem, report.upper_bound)}")
    panels = new_panels([height for _, height in drawings], title)
    return [draw(ax=ax) for (draw, _), ax in zip(drawings, panels, strict=True)]


@printable
def _plot_bounds(report: AuditReport, ax: Axes) -> Axes:
    """Leave a long list of names out of the legend, since the bars give their colours."""
    names = [short_name(verdict.name) for verdict in report.verdicts]
    for line in plot_bounds(report, ax).lines:
        if len(names) > _MOST_NAMED and line.get_label() in names:
            line.set_label(None)
    legend_below(ax)
    return ax


def _plot_picture(report: AuditReport, propagator: str | int, ax: Axes) -> Axes:
    """Draw a heat map of the propagator's gaps if its cells can be read, and else the shape."""
    problem = report.problem
    small = max(len(problem.variables), len(problem.edges.values)) <= _READABLE_SIDE
    known = not np.isnan(report.lp_values[report.domains]).any()
    readable = small and known and is_matrix(problem) and bounds_of(report[propagator]) is not None
    (plot_gaps if readable else plot_shape)(report, propagator, ax)
    return ax
