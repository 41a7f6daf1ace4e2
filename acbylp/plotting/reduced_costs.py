"""A propagator's reduced costs against the exact ones."""

import numpy as np
from matplotlib.axes import Axes

from acbylp.auditing.report import AuditReport
from acbylp.plotting.paper import panel_or_new, printable
from acbylp.plotting.readings import NO_BOUNDS, bounds_of, named, status_of, styles_of
from acbylp.plotting.style import BLACK, GREY
from acbylp.support.errors import InputError


@printable
def plot_reduced_costs(
    report: AuditReport, propagator: str | int | None = None, ax: Axes | None = None
) -> Axes:
    """Draw each value's bound against its LP value, both less the LP optimum.

    A point on the diagonal is exact. A point right of the bound's line and below the other is a
    missed value. Values without a support have no finite value, and are left out.

    Parameters
    ----------
    propagator
        A name or a position in the report; by default the first.
    """
    verdict = report[propagator or 0]
    if not verdict.finished:
        raise InputError(f"{verdict.name} {status_of(verdict)}, so there is nothing to draw")
    if (bounds := bounds_of(verdict)) is None:
        raise InputError(f"{verdict.name} gives no bound for each edge: {NO_BOUNDS}")
    ax, optimum, own = panel_or_new(ax), report.lp_optimum, styles_of(report)[verdict.name]
    shown = report.domains & np.isfinite(bounds) & np.isfinite(report.lp_values)
    missed = verdict.kept & report.lp_must_go
    size = float(np.clip(1200 / max(1, shown.sum()), 4, 14))
    for edges, name, colour, marker in (
        (shown & ~missed, "kept or removed", own["color"], "o"),
        (shown & missed, "missed", BLACK, "D"),
    ):
        if edges.any():
            points = np.unique((report.lp_values[edges] + 1j * bounds[edges]).round(9))
            label = f"{name} ({edges.sum():,})"
            x, y, many = points.real - optimum, points.imag - optimum, len(points) > 3000
            ax.scatter(x, y, size, color=colour, marker=marker, label=label, lw=0, rasterized=many)
    ax.axline((0, 0), slope=1, color=GREY, linewidth=1, zorder=0, label="exact")
    if np.isfinite(slack := report.upper_bound - optimum):
        ax.axvline(slack, color=BLACK, linestyle=":", linewidth=1, label="the bound")
        ax.axhline(slack, color=BLACK, linestyle=":", linewidth=1)
    ax.set(xlabel="exact reduced cost (LP)", ylabel="propagator's reduced cost")
    ax.set_title(named(verdict))
    ax.legend(loc="upper left", fontsize="small")
    return ax
