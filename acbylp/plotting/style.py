"""What all plots share: colours that colour-blind readers can tell apart, and literal labels."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from acbylp.support.arrays import Label
from acbylp.support.errors import InputError
from acbylp.support.files import PathLike, write_file
from acbylp.support.tables import show

# The palette of Okabe and Ito (2008).
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, BLACK, GREY = "#CC79A7", "#56B4E9", "#000000", "#999999"

_COLOURS = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, BLACK)
_MARKERS = "osD^vPX"
_DASHES = ("-", "--", "-.", ":")
_MOST_TICKS = 20
_LONGEST_TICK = 14


def series_style(index: int, **changes: Any) -> dict[str, Any]:
    """Return the colour, marker and dashes of a series. No two differ by colour alone."""
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "linestyle": _DASHES[index % len(_DASHES)],
        **changes,
    }


def literal(label: Label) -> str:
    """Return a label as text that matplotlib will not read as mathematics or hide in a legend."""
    text = show(label).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (6.0, 4.2)) -> Axes:
    """Return the user's axes, or those of a new figure."""
    return ax if ax is not None else new_figure(size).add_subplot()


def new_figure(size: tuple[float, float]) -> Figure:
    """Make a figure that a notebook shows."""
    import matplotlib.pyplot as plt

    figure = plt.figure(figsize=size)
    figure.set_layout_engine("constrained", w_pad=0.1, h_pad=0.1)
    return figure


def label_ticks(axis: Axis, labels: Sequence[Label]) -> None:
    """Put labels at the positions 0, 1, ...; on a long axis, only some of them."""
    count = len(labels)
    spaced = MaxNLocator(8, integer=True).tick_values(1, count)
    some = [0, *(int(tick) - 1 for tick in spaced if 1 < tick <= count)]
    positions = list(range(count)) if count <= _MOST_TICKS else some
    texts = [show(labels[position]) for position in positions]
    texts = [t if len(t) <= _LONGEST_TICK else t[: _LONGEST_TICK - 3] + "..." for t in texts]
    crowded = isinstance(axis, XAxis) and sum(map(len, texts)) > 24
    axis.set_ticks(positions, list(map(literal, texts)), rotation=90 if crowded else 0)


def log_scale(axis: Axis) -> None:
    """Make an axis logarithmic, with plain numbers at its ticks."""
    (axis.axes.set_xscale if isinstance(axis, XAxis) else axis.axes.set_yscale)("log")
    low, high = sorted(axis.get_view_interval())
    axis.set_major_locator(LogLocator(subs=(1,) if high > 300 * low else (1, 2, 5)))
    axis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())


def save_figure(drawn: Axes | Figure | Sequence[Axes], path: PathLike) -> None:
    """Write a figure, whole or not at all, in the format of the file's extension, and close it."""
    import matplotlib.pyplot as plt

    first = drawn if isinstance(drawn, Axes | Figure) else drawn[0]
    figure = first.figure
    assert isinstance(figure, Figure)
    kind, formats = Path(path).suffix[1:].lower() or "png", ("png", "pdf", "svg", "jpg", "eps")
    if kind not in formats:
        raise InputError(f"cannot write a plot as .{kind}; choose from {', '.join(formats)}")
    image = io.BytesIO()
    figure.savefig(image, format=kind, dpi=150)
    plt.close(figure)
    write_file(path, image.getvalue())
