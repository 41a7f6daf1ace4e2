"""The distribution of each propagator's gaps."""

import numpy as np
from matplotlib.axes import Axes

from acbylp.auditing.report import AuditReport
from acbylp.plotting.paper import panel_or_new, printable
from acbylp.plotting.readings import bounded, fair_sample, gaps_of, named, styles_of
from acbylp.plotting.style import BLACK, GREY
from acbylp.plotting.texts import caption, say_instead
from acbylp.support.arrays import Floats


@printable
def plot_gap_distribution(report: AuditReport, ax: Axes | None = None) -> Axes:
    """Draw box plots of each propagator's gaps: the LP value of a value less its bound for it.

    The values that it keeps are apart from those that it removes, on which a gap loses nothing.
    Infinite gaps are left out, and so are the values of the LP's optimum, where no dual has one.
    """
    own, styles, sample = bounded(report), styles_of(report), fair_sample(report)
    ax = panel_or_new(ax, 1.5 + 0.26 * len(own))
    counted = (sample.weights > 0) & (report.lp_values > report.problem.cutoff(report.lp_optimum))
    for place, verdict in enumerate(own):
        gaps, colour = gaps_of(verdict), styles[verdict.name]["color"]
        for values, shift, face in ((verdict.kept, -0.19, colour), (verdict.gone, 0.19, "white")):
            if (shown := values & counted & np.isfinite(gaps)).any():
                _box(ax, place + shift, gaps[shown], sample.weights[shown], colour, face)
    if not ax.patches:
        say_instead(ax, "no finite gap is known")
    ax.axvline(0, color=GREY, linewidth=0.5, zorder=0)
    ax.set_yticks(range(len(own)), [named(verdict, "\n") for verdict in own])
    ax.tick_params("y", length=0)
    ax.locator_params("x", nbins=5)
    ax.set(ylim=(len(own) - 0.5, -0.5), xlabel="gap: the exact bound less its own")
    notes = [
        "quartiles and range, over the values that",
        "it keeps (filled) and removes (open)",
        sample.note,
    ]
    notes += ["below 0 it is stronger than the LP"] * bool(ax.dataLim.x0 < -ax.dataLim.width / 20)
    caption(ax, "How far its bounds fall short", "\n".join(filter(None, notes)))
    return ax


def _box(ax: Axes, place: float, gaps: Floats, weights: Floats, colour: str, face: str) -> None:
    least, low, median, high, most = np.percentile(
        gaps, [0, 25, 50, 75, 100], weights=weights, method="inverted_cdf"
    )
    ax.plot([least, most], [place] * 2, "|-", color=colour, linewidth=0.8, markersize=3, zorder=1)
    box = ax.barh(place, high - low, 0.3, low, facecolor=face, edgecolor=colour, linewidth=0.8)
    box[0].sticky_edges.x.clear()
    ax.plot(median, place, "o", color=BLACK, markerfacecolor=face, markersize=3.2, mew=0.6)
