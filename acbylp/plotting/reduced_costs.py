"""A propagator's reduced costs against the exact ones."""

import numpy as np
from matplotlib.axes import Axes

from acbylp.auditing.report import AuditReport
from acbylp.plotting.style import BLACK, BLUE, GREY, ORANGE, axes_or_new, literal
from acbylp.support.errors import InputError


def plot_reduced_costs(
    report: AuditReport, propagator: str | int | None = None, ax: Axes | None = None
) -> Axes:
    """Draw each edge's bound against its LP value, both less the LP optimum.

    A point on the diagonal is exact. A point right of the bound's line and below the other is a
    missed value. Edges without a support have no finite value, and are left out.

    Parameters
    ----------
    propagator
        A name or a position in the report; by default the first.
    """
    verdict = report[propagator or 0]
    bounds = verdict.outcome.edge_bounds
    if bounds is None:
        raise InputError(
            f"{verdict.name} gives no bound for each edge, so there is nothing to draw"
        )
    ax, optimum = axes_or_new(ax), report.lp_optimum
    shown = report.domains & np.isfinite(bounds) & np.isfinite(report.lp_values)
    missed = verdict.kept & report.lp_must_go
    size = float(np.clip(3000 / max(1, shown.sum()), 7, 28))
    for edges, name, colour, marker in (
        (shown & ~missed, "kept or removed", BLUE, "o"),
        (shown & missed, "missed", ORANGE, "D"),
    ):
        if edges.any():
            points = np.unique(np.array([report.lp_values[edges], bounds[edges]]).round(9), axis=1)
            label = f"{name} ({edges.sum():,})"
            exact, own = points - optimum
            ax.scatter(exact, own, s=size, color=colour, marker=marker, label=label, lw=0)
    ax.axline((0, 0), slope=1, color=GREY, linewidth=1, zorder=0, label="exact")
    if np.isfinite(slack := report.upper_bound - optimum):
        ax.axvline(slack, color=BLACK, linestyle=":", linewidth=1, label="the bound")
        ax.axhline(slack, color=BLACK, linestyle=":", linewidth=1)
    ax.set(xlabel="exact reduced cost (LP)", ylabel="propagator's reduced cost")
    ax.set_title(literal(verdict.name))
    ax.legend(loc="upper left", fontsize="small")
    return ax
