"""Each propagator's bound on each value, against the exact one."""

from collections.abc import Iterator, Mapping

import numpy as np
from matplotlib.axes import Axes

from acbylp.auditing.report import AuditReport
from acbylp.auditing.verdict import Verdict
from acbylp.plotting.paper import panel_or_new, printable
from acbylp.plotting.readings import bounded, named, styles_of, thinned
from acbylp.plotting.style import BLACK, GREY
from acbylp.plotting.texts import QUIET, caption, legend_below, say_instead
from acbylp.support.arrays import Floats, Mask

_FEWEST_POINTS, _MOST_POINTS = 100, 1500


@printable
def plot_bounds(report: AuditReport, ax: Axes | None = None) -> Axes:
    """Draw each propagator's bound on each value against the LP value, near the user's bound.

    A point on the diagonal is exact. A point in the shaded corner is a missed value: the LP value
    is past the bound, and the propagator's is not.
    """
    own, ax = bounded(report), panel_or_new(ax, 2.9)
    known, sign = report.domains & np.isfinite(report.lp_values), report.problem.sign
    ax.set(xlabel="exact bound: the LP with the value forced", ylabel="the propagator's bound")
    if not known.any():
        caption(ax, "Each value's bound against the exact one")
        return say_instead(ax, "no finite LP value is known")
    low, high = _window(report, own, known)
    near, styles = known & (report.lp_values <= high), styles_of(report)
    most, floor = max(200, _MOST_POINTS // len(own)), low
    for seed, (verdict, bounds) in enumerate(own.items()):
        shown = thinned(np.flatnonzero(near & np.isfinite(bounds)), most, seed)
        floor = min(floor, np.quantile(bounds[shown], 0.02)) if len(shown) else floor
        style = {**styles[verdict.name], "linestyle": "", "fillstyle": "none"}
        points = sign * report.lp_values[shown], sign * bounds[shown]
        size = 2.2 if len(shown) > 100 else 3 + 0.6 * seed
        ax.plot(*points, markersize=size, markeredgewidth=0.55, label=named(verdict), **style)
    margin = (high - floor) / 25
    _draw_guides(ax, report, floor - margin, high + margin)
    ax.set_xlim(*sorted(sign * np.array([low - (high - low) / 25, high + (high - low) / 25])))
    ax.set_ylim(*sorted(sign * np.array([floor - margin, high + margin])))
    ax.locator_params(nbins=5)
    notes = ["on the diagonal a bound is exact", *_selection(report, known, near, most)]
    caption(ax, "Each value's bound against the exact one", "\n".join(notes))
    legend_below(ax)
    return ax


def _selection(report: AuditReport, known: Mask, near: Mask, most: int) -> Iterator[str]:
    """Say which of the values are drawn."""
    count, which = int(near.sum()), " nearest the optimum" if (known & ~near).any() else ""
    if count > most:
        yield f"{most:,} drawn from the {count:,} values{which}"
    elif which:
        yield f"the {count:,} values{which}"
    if unknown := int(np.isnan(report.lp_values[report.domains]).sum()):
        yield f"{unknown:,} values were not computed in time"


def _window(report: AuditReport, own: Mapping[Verdict, Floats], known: Mask) -> tuple[float, float]:
    """Return the range of LP values in which the bound decides something."""
    values = report.lp_values[known]
    low, high = float(values.min()), float(values.max())
    bound = report.upper_bound if np.isfinite(report.upper_bound) else high
    if len(values) > _FEWEST_POINTS:
        missed = known & report.lp_must_go & np.logical_or.reduce([v.kept for v in own])
        reach = [low + 2.5 * (bound - low), np.sort(values)[_FEWEST_POINTS]]
        reach += [np.quantile(report.lp_values[missed], 0.98)] if missed.any() else []
        worse = values[values > max(low, bound) + report.problem.tolerance]
        high = min(high, max(*reach, np.quantile(worse, 0.02) if len(worse) else high))
    high = max(high, min(bound, low + 3 * (high - low))) if high > low else max(high, bound)
    return low, high if high > low + report.problem.tolerance else low + (abs(low) / 100 or 1.0)


def _draw_guides(ax: Axes, report: AuditReport, low: float, high: float) -> None:
    sign, bound = report.problem.sign, report.upper_bound
    ends = sign * np.array([low, high])
    ax.plot(ends, ends, color=GREY, linewidth=0.7, zorder=1)
    if low < bound < high:
        ax.fill_between(
            sign * np.array([bound, high]),
            *(sign * np.array([low, bound])),
            color="0.92",
            lw=0,
            zorder=0,
        )
        ax.axhline(sign * bound, color=BLACK, linestyle=":", linewidth=0.7, label="your bound")
        ax.axvline(sign * bound, color=BLACK, linestyle=":", linewidth=0.7)
        x, y, ha, va = (0.99, 0.01, "right", "bottom") if sign > 0 else (0.01, 0.99, "left", "top")
        ax.text(x, y, "missed", ha=ha, va=va, size="small", color=QUIET, transform=ax.transAxes)
