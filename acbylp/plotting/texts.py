"""The words on a panel."""

from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties

QUIET = "#555555"


def caption(ax: Axes, title: str, note: str = "") -> None:
    """Say what a panel shows, and under that, in smaller type, how to read it."""
    size = FontProperties(size="small").get_size_in_points()
    lines = note.count("\n") + 1 if note else 0
    ax.set_title(title, pad=4 + 1.25 * size * lines)
    if note:
        above = {"xycoords": "axes fraction", "textcoords": "offset points", "va": "bottom"}
        ax.annotate(note, (0.5, 1), (0, 2), ha="center", size=size, color=QUIET, **above)  # type: ignore[arg-type]


def say_instead(ax: Axes, reason: str) -> Axes:
    """Say why a panel is empty."""
    ax.text(0.5, 0.5, reason, ha="center", va="center", color=QUIET, transform=ax.transAxes)
    return ax
