"""Each value's bound against its LP ceiling."""

import numpy as np
from matplotlib.axes import Axes

from acbylp.auditing.report import AuditReport
from acbylp.plotting.style import BLACK, GREY, axes_or_new, literal, series_style
from acbylp.support.errors import InputError


def plot_ceilings(report: AuditReport, ax: Axes | None = None) -> Axes:
    """Draw the LP value of every pair, in rising order, and each propagator's bound for it.

    No multipliers lift a mark past the curve. A value goes once its mark is past the bound.
    Pairs without a finite LP value are left out.
    """
    bounded = {v.name: b for v in report.verdicts if (b := v.outcome.edge_bounds) is not None}
    if not bounded:
        raise InputError("no propagator of this audit bounds each edge: there is nothing to draw")
    ax, sign = axes_or_new(ax), report.problem.sign
    shown = np.flatnonzero(report.domains & np.isfinite(report.lp_values))
    shown = shown[np.argsort(report.lp_values[shown], kind="stable")]
    ranks, size = np.arange(1, len(shown) + 1), float(np.clip(600 / max(1, len(shown)), 2, 6))
    ax.plot(ranks, sign * report.lp_values[shown], color=BLACK, lw=1.2, label="LP ceiling")
    for index, (name, bounds) in enumerate(bounded.items()):
        style = series_style(index, linestyle="", fillstyle="none", markersize=size)
        ax.plot(ranks, sign * bounds[shown], label=literal(name), markeredgewidth=0.8, **style)
    if np.isfinite(report.upper_bound):
        ax.axhline(sign * report.upper_bound, color=GREY, linestyle=":", label="the bound")
    ax.locator_params("x", integer=True)
    ax.set(xlabel="values, by their LP ceiling", ylabel="best cost with the value")
    ax.set_title("each value's bound")
    ax.legend(loc="lower left" if sign < 0 else "upper left", fontsize="small")
    return ax
