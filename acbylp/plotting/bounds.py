"""Each propagator's bound on each value, against the exact one."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from matplotlib.axes import Axes

from acbylp.auditing.report import AuditReport
from acbylp.auditing.verdict import Verdict
from acbylp.plotting.paper import panel_or_new, printable
from acbylp.plotting.readings import bounded, common_scale, named, styles_of, thinned
from acbylp.plotting.style import BLACK, GREY
from acbylp.plotting.texts import caption, legend_below, say_instead
from acbylp.support.arrays import Floats, Mask

_FEWEST_POINTS, _MOST_POINTS = 100, 1500
_TITLE = "Each value's bound against the exact one"


@printable
def plot_bounds(report: AuditReport, ax: Axes | None = None) -> Axes:
    """Draw each propagator's bound on each value against the LP value, near the user's bound.

    A point on the diagonal is exact. A point in the shaded corner is a missed value: the LP value
    is past the bound, and the propagator's is not.
    """
    own, ax = bounded(report), panel_or_new(ax, 2.9)
    known, sign = report.domains & np.isfinite(report.lp_values), report.problem.sign
    ax.set(xlabel="exact bound: the LP with the value forced", ylabel="propagator's bound")
    if not known.any():
        caption(ax, _TITLE)
        return say_instead(ax, "no finite LP value is known")
    low, high = _window(report, own, known)
    near, span = known & (report.lp_values <= high), high - low
    points = {verdict: _points(report, bounds, near) for verdict, bounds in own.items()}
    floor, most = _floor(points.values(), low, span), max(200, _MOST_POINTS // len(own))
    crowded = any(len(x) > _FEWEST_POINTS for x, _ in points.values())
    for turn, (verdict, (x, y)) in enumerate(points.items()):
        shown = thinned(np.arange(len(x)), most, turn)
        style = {**styles_of(report)[verdict.name], "linestyle": "", "fillstyle": "none"}
        style["markersize"] = 2.2 if crowded else 3 + 0.6 * turn
        label = named(verdict) + " (off scale)" * bool(len(y) and np.median(y) < floor)
        ax.plot(sign * x[shown], sign * y[shown], markeredgewidth=0.55, label=label, **style)
    _draw_guides(ax, report, floor, high + span / 25)
    ax.set_xlim(*sorted([sign * (low - span / 25), sign * (high + span / 25)]))
    ax.set_ylim(*sorted([sign * floor, sign * (high + span / 25)]))
    ax.locator_params(nbins=5, integer=report.problem.integral)
    sampled = any(len(x) > most for x, _ in points.values())
    caption(ax, _TITLE, "\n".join(_notes(report, sampled, bool((known & ~near).any()))))
    legend_below(ax)
    return ax


def _points(report: AuditReport, bounds: Floats, near: Mask) -> tuple[Floats, Floats]:
    """Return each point once: most values of a 0/1 model lie on the same one."""
    shown = near & np.isfinite(bounds)
    x, y, grain = report.lp_values[shown], bounds[shown], 100 * report.problem.tolerance
    firsts = np.unique(np.round(x / grain) + 1j * np.round(y / grain), return_index=True)[1]
    return x[firsts], y[firsts]


def _notes(report: AuditReport, sampled: bool, cut: bool) -> Iterator[str]:
    yield "a point is a value; on the diagonal it is exact"
    if sampled or cut:
        yield ("a sample of" if sampled else "only") + " the values" + " nearest the optimum" * cut
    if unknown := int(np.isnan(report.lp_values[report.domains]).sum()):
        yield f"{unknown:,} values were not computed in time"


def _window(report: AuditReport, own: Mapping[Verdict, Floats], known: Mask) -> tuple[float, float]:
    """Return the range of LP values in which the bound decides something."""
    values = np.sort(report.lp_values[known])
    low, high = float(values[0]), float(values[-1])
    bound = report.upper_bound if np.isfinite(report.upper_bound) else high
    past = values[values > report.problem.cutoff(max(low, bound))]
    if len(past) > _FEWEST_POINTS:
        missed = (report.lp_values[known & report.lp_must_go & verdict.kept] for verdict in own)
        ends = sorted(float(np.quantile(each, 0.98)) for each in missed if len(each)) or [low]
        reach = low + 2.5 * (bound - low), past[max(_FEWEST_POINTS, len(past) // 30)]
        high = min(high, max(*reach, ends[(len(ends) - 1) // 2]))
    high = max(high, min(bound, low + 3 * (high - low))) if high > low else max(high, bound)
    return low, high if high > low + report.problem.tolerance else low + (abs(low) / 100 or 1.0)


def _floor(points: Iterable[tuple[Floats, Floats]], low: float, span: float) -> float:
    """Return the foot of the axes. A propagator far weaker than the rest does not set it."""
    depths = [span + max(0.0, low - np.quantile(y, 0.02)) for _, y in points if len(y)]
    return low + span - 1.12 * common_scale(depths or [span])


def _draw_guides(ax: Axes, report: AuditReport, low: float, high: float) -> None:
    sign, bound = report.problem.sign, report.upper_bound
    ends = sign * np.array([low, high])
    ax.plot(ends, ends, color=GREY, linewidth=0.7, zorder=1)
    if low < bound < high:
        ax.axhline(sign * bound, color=BLACK, linestyle=":", linewidth=0.7, label="your bound")
        ax.axvline(sign * bound, color=BLACK, linestyle=":", linewidth=0.7)
        corner = [sign * bound, sign * high], sign * low, sign * bound
        ax.fill_between(*corner, color="0.9", linewidth=0, zorder=0, label="missed")
