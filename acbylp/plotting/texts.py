"""The words on a panel."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy

QUIET = "#555555"


def caption(ax: Axes, title: str, note: str = "") -> None:
    """Say what a panel shows, and under that, in smaller type, how to read it."""
    size = FontProperties(size="small").get_size_in_points()
    lines = note.count("\n") + 1 if note else 0
    ax.set_title(title, y=1.0, pad=4 + 1.25 * size * lines)
    if note:
        above = {"xycoords": "axes fraction", "textcoords": "offset points", "va": "bottom"}
        ax.annotate(note, (0.5, 1), (0, 2), ha="center", size=size, color=QUIET, **above)  # type: ignore[arg-type]


def say_instead(ax: Axes, reason: str) -> Axes:
    """Say why a panel is empty."""
    ax.text(0.5, 0.5, reason, ha="center", va="center", color=QUIET, transform=ax.transAxes)
    return ax


def shared_legend(figure: Figure) -> None:
    """Name the series of all the panels once, under them."""
    named: dict[str, Any] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        named.update(zip(labels, handles, strict=True))
    handles, room = list(named.values()), 11 * figure.get_figwidth()  # in letters
    columns = max(1, int(room // (8 + max(map(len, named), default=0))))
    figure.legend(handles, list(named), loc="outside lower center", ncols=columns, frameon=False)


def legend_below(ax: Axes) -> None:
    """Put the legend under the panel and its axis, where it hides nothing."""
    drop = 3.5 * FontProperties().get_size_in_points() if ax.axison else 2.0
    if labels := ax.get_legend_handles_labels()[1]:
        columns = max(1, min(4, 57 // (5 + max(map(len, labels)))))
        under = offset_copy(ax.transAxes, ax.get_figure(), y=-drop, units="points")  # type: ignore[arg-type]
        place: dict[str, Any] = {"bbox_to_anchor": (0.5, 0), "bbox_transform": under}
        legend = ax.legend(
            loc="upper center",
            ncols=columns,
            borderaxespad=0,
            frameon=False,
            handlelength=1.3,
            **place,
        )
        for handle in legend.legend_handles:
            if isinstance(handle, Line2D):
                handle.set(markersize=4.5, linewidth=max(1.0, handle.get_linewidth()))
            elif isinstance(handle, PathCollection):
                handle.set_sizes([20])
