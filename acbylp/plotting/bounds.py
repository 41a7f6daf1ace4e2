"""Each propagator's bound on each value, against the true one."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from matplotlib.axes import Axes

from acbylp.auditing.report import AuditReport
from acbylp.auditing.verdict import Verdict
from acbylp.plotting.paper import panel_or_new, printable
from acbylp.plotting.readings import bounded, common_scale, few, named, some_of, styles_of, thinned
from acbylp.plotting.style import BLACK, GREY
from acbylp.plotting.texts import caption, legend_below, say_instead
from acbylp.support.arrays import Floats, Mask

_FEWEST_POINTS, _MOST_POINTS = 100, 800
_SHORT_TICK = 4


@printable
def plot_bounds(report: AuditReport, ax: Axes | None = None) -> Axes:
    """Draw each propagator's bound on each value against the true value, near the user's bound.

    That is the LP value, or the integer value where the LP is too weak. A point in the shaded
    corner is a missed value. Of many propagators, three are drawn: yours first.
    """
    every, ax, gauge = bounded(report), panel_or_new(ax, 2.9), report.gauge
    own = {verdict: every[verdict] for verdict in few(list(every))}
    title = f"Each value's bound against its {gauge.noun}"
    known, sign = report.domains & np.isfinite(report.gauge.values), report.problem.sign
    what = "the best solution" if gauge.exact else "the LP"
    ax.set(xlabel=f"{gauge.noun}: {what} with the value forced", ylabel="propagator's bound")
    if not known.any():
        caption(ax, title)
        return say_instead(ax, f"no finite {gauge.noun} is known")
    low, high = _window(report, own, known)
    near, span = known & (report.gauge.values <= high), high - low
    points = {verdict: _points(report, bounds, near) for verdict, bounds in own.items()}
    floor, most, top = _floor(points.values(), low, span), _MOST_POINTS, high + span / 25
    crowded = any(len(x) > _FEWEST_POINTS for x, _ in points.values())
    facets = _facets(ax, len(own)) if crowded and len(own) > 1 else [ax] * len(own)
    for turn, (facet, (verdict, (x, y))) in enumerate(zip(facets, points.items(), strict=True)):
        shown = thinned(np.arange(len(x)), most, turn)
        style = {**styles_of(report)[verdict.name], "linestyle": "", "fillstyle": "none"}
        style |= {"markersize": 1.6 if crowded else 3.5 + 1.5 * turn, "markeredgewidth": 0.55}
        label = named(verdict) + " (off scale)" * bool(len(y) and np.median(y) < floor)
        facet.plot(sign * x[shown], sign * y[shown], label=label, **style)
        if facet is not ax:
            ax.plot([], [], label=label, **style)
    for facet in dict.fromkeys([ax, *facets]):
        if facet in facets:
            _draw_guides(facet, report, floor, top)
        elif floor < report.upper_bound < top:  # for the legend
            ax.plot([], [], ":", color=BLACK, linewidth=0.7, label="your bound")
            ax.fill_between([], [], color="0.9", linewidth=0, label=_missed(report))
        facet.set_xlim(*sorted([sign * (low - span / 25), sign * top]))
        facet.set_ylim(*sorted([sign * floor, sign * top]))
        facet.locator_params("y", nbins=5, integer=report.problem.integral)
        facet.locator_params("x", nbins=5, integer=report.problem.integral)
        if facet is not ax:
            _keep_inner_ticks(facet)
    sampled = any(len(x) > most for x, _ in points.values())
    above = any((y > x + span / 50).any() for x, y in points.values())
    notes = [*_notes(report, above, sampled, bool((known & ~near).any())), some_of(own, every)]
    caption(ax, title, "\n".join(filter(None, notes)))
    legend_below(ax)
    return ax


def _missed(report: AuditReport) -> str:
    return "missed" if report.problem.ideal else f"missed, {report.gauge.level} level"


def _facets(ax: Axes, count: int) -> list[Axes]:
    """Divide a panel into narrow ones, side by side, which share its vertical scale."""
    facets = [ax.inset_axes((k / count, 0, 0.92 / count, 1)) for k in range(count)]
    for facet in facets:
        facet.tick_params(left=False, labelleft=False, labelsize="small", length=2.5, pad=2)
    ax.spines["bottom"].set_visible(False)
    ax.tick_params("x", length=0, pad=4.5, labelcolor="none")
    return facets


def _keep_inner_ticks(facet: Axes) -> None:
    """Leave two ticks at most, clear of each other and of the next facet's."""
    (left, right), ticks = facet.get_xlim(), facet.get_xticks()
    inner = ticks[np.abs(ticks - (left + right) / 2) < 0.4 * (right - left)]
    apart = len(inner) > 1 and inner[-1] - inner[0] > 0.3 * (right - left)
    if apart and max(len(f"{tick:g}") for tick in inner) <= _SHORT_TICK:
        facet.set_xticks(inner[[0, -1]])
    elif len(inner):
        facet.set_xticks([inner[len(inner) // 2]])


def _points(report: AuditReport, bounds: Floats, near: Mask) -> tuple[Floats, Floats]:
    """Return each point once: most values of a 0/1 model lie on the same one."""
    shown = near & np.isfinite(bounds)
    x, y, grain = report.gauge.values[shown], bounds[shown], 100 * report.problem.tolerance
    firsts = np.unique(np.round(x / grain) + 1j * np.round(y / grain), return_index=True)[1]
    return x[firsts], y[firsts]


def _notes(report: AuditReport, above: bool, sampled: bool, cut: bool) -> Iterator[str]:
    meets = "is exact" if report.gauge.exact else "meets the LP"
    yield f"a point is a value; on the diagonal it {meets}"
    if above and not report.gauge.exact:
        yield "past the diagonal it is stronger than the LP"
    if sampled or cut:
        yield ("a sample of" if sampled else "only") + " the values" + " nearest the optimum" * cut
    if unknown := int(np.isnan(report.gauge.values[report.domains]).sum()):
        yield f"{unknown:,} values were not computed in time"


def _window(report: AuditReport, own: Mapping[Verdict, Floats], known: Mask) -> tuple[float, float]:
    """Return the range of true values in which the bound decides something."""
    values = np.sort(report.gauge.values[known])
    low, high = float(values[0]), float(values[-1])
    bound = report.upper_bound if np.isfinite(report.upper_bound) else high
    past = values[values > report.problem.cutoff(max(low, bound))]
    if len(past) > _FEWEST_POINTS:
        missed = (
            report.gauge.values[known & report.gauge.must_go & verdict.kept] for verdict in own
        )
        ends = sorted(float(np.quantile(each, 0.98)) for each in missed if len(each)) or [low]
        reach = low + 2.5 * (bound - low), past[max(_FEWEST_POINTS, len(past) // 30)]
        high = min(high, max(*reach, ends[(len(ends) - 1) // 2]))
    step = 1.0 if report.problem.integral else abs(low) / 100 or 1.0
    high = max(high, min(bound, low + 3 * (high - low))) if high > low else max(high, bound)
    return low, high if high > low + report.problem.tolerance else low + step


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
        whole = report.gauge.exact and report.problem.integral  # a value at the bound stays
        corner = (
            [sign * min(high, np.floor(bound) + 0.5 if whole else bound), sign * high],
            sign * low,
            sign * bound,
        )
        ax.fill_between(*corner, color="0.9", linewidth=0, zorder=0, label=_missed(report))
