"""The violations along the domain of one variable of a Max-CSP."""

import math
from collections.abc import Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from acbylp.plotting.paper import panel_or_new, printable
from acbylp.plotting.style import BLACK, BLUE, GREY, ORANGE, label_ticks, literal
from acbylp.support.arrays import Floats, Label, Mask
from acbylp.support.errors import InputError


@runtime_checkable
class Profile(Protocol):
    """Ranges of values, and what each violates. ``RMA.profile`` returns one."""

    @property
    def variable(self) -> Label: ...
    @property
    def spans(self) -> Sequence[tuple[Any, Any]]: ...
    @property
    def counted(self) -> Floats: ...
    @property
    def violated(self) -> Floats: ...
    @property
    def kept(self) -> Mask: ...


@printable
def plot_violations(profile: Profile, ax: Axes | None = None) -> Axes:
    """Draw the weight that each range of values must violate, and shade the ranges that go.

    Parameters
    ----------
    profile
        From ``RMA().profile(problem, variable, upper_bound)``.
    """
    if not isinstance(profile, Profile):
        raise InputError("plot_violations draws the result of RMA().profile(problem, variable)")
    ax = panel_or_new(ax)
    numeric = all(isinstance(first, int) for first, _ in profile.spans)
    if numeric:
        sides = np.array(profile.spans, dtype=np.float64)
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    else:
        sides = np.repeat(np.arange(len(profile.spans), dtype=np.float64), 2).reshape(-1, 2)
        names = [first if first == last else f"{first}..{last}" for first, last in profile.spans]
        label_ticks(ax.xaxis, names)
    sides += [-0.5, 0.5]

    ax.plot(*_staircase(sides, profile.violated), color=BLUE, lw=1.8, label="all its constraints")
    if not np.array_equal(profile.counted, profile.violated):
        steps = _staircase(sides, profile.counted)
        ax.plot(*steps, color=BLACK, linestyle="--", lw=1.2, label="those that it counts, P(x)")
    hard = np.isinf(profile.violated)
    _shade(ax, sides[~profile.kept & ~hard], "removed by the bound", facecolor=ORANGE)
    _shade(ax, sides[hard], "breaks a hard constraint", facecolor=GREY, hatch="//")

    weights = profile.violated[~hard]
    top = float(weights.max(initial=0.0)) or 1.0
    whole = bool((weights == weights.round()).all())
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=whole))
    ax.set(xlim=(sides[0, 0], sides[-1, 1]), ylim=(-0.05 * top, 1.1 * top))
    ax.set(xlabel=f"value of {literal(profile.variable)}", ylabel="weight of violated constraints")
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, fontsize="small")
    return ax


def _staircase(sides: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """Return a line that is level on each range, and broken at holes and at infinity."""
    heights = np.repeat(np.where(np.isinf(levels), math.nan, levels), 2)
    holes = 2 + 2 * np.flatnonzero(sides[1:, 0] > sides[:-1, 1])
    return np.insert(sides.ravel(), holes, math.nan), np.insert(heights, holes, math.nan)


def _shade(ax: Axes, sides: Floats, label: str, **style: Any) -> None:
    if len(sides):
        bars = [(left, right - left) for left, right in sides.tolist()]
        transform = ax.get_xaxis_transform()
        ax.broken_barh(bars, (0, 1), transform=transform, alpha=0.3, lw=0, label=label, **style)
