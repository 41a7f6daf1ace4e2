"""Figures at the size at which a paper prints them, with type that can be read there."""

import functools
import inspect
import io
import textwrap
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, ParamSpec, TypeVar

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from acbylp.support.errors import InputError
from acbylp.support.files import PathLike, write_file
from acbylp.support.validation import finite_number

COLUMN, PAGE = 3.3, 7.0
"""In inches: one column of a two-column paper, and both."""

_TWO_ABREAST = 6.0
_TALLEST = 8.4
_FORMATS = ("png", "pdf", "svg", "jpg", "eps")
_PRINT: dict[Any, Any] = {
    **{"font.size": 8, "axes.titlesize": 8, "axes.labelsize": 8, "figure.titlesize": 8},
    **{
        "xtick.labelsize": 7,
        "ytick.labelsize": 7,
        "legend.fontsize": 7,
        "legend.edgecolor": "none",
    },
    **{"axes.spines.top": False, "axes.spines.right": False, "axes.linewidth": 0.6},
    **{"lines.linewidth": 1.2, "lines.markersize": 3.5, "axes.formatter.useoffset": False},
    **{"legend.handletextpad": 0.4, "legend.columnspacing": 1.0, "legend.labelspacing": 0.25},
}

_Given = ParamSpec("_Given")
_Drawn = TypeVar("_Drawn")


class _Sheet(NamedTuple):
    """How to lay a figure out again at another width."""

    heights: Sequence[float]
    """Of the panels, which are the figure's first axes."""
    title: str


_sheets: "weakref.WeakKeyDictionary[Figure, _Sheet]" = weakref.WeakKeyDictionary()


@contextmanager
def _settings(changes: dict[Any, Any]) -> Iterator[None]:
    """Undo only these: ``rc_context`` would also undo the start of a notebook's backend."""
    before = {key: matplotlib.rcParams[key] for key in changes}
    matplotlib.rcParams.update(changes)
    try:
        yield
    finally:
        matplotlib.rcParams.update(before)


def printable(plot: Callable[_Given, _Drawn]) -> Callable[_Given, _Drawn]:
    """Have a plot function use the type sizes of print, unless it is given the user's axes."""
    signature = inspect.signature(plot)

    @functools.wraps(plot)
    def draw(*arguments: _Given.args, **keywords: _Given.kwargs) -> _Drawn:
        ax = signature.bind(*arguments, **keywords).arguments.get("ax")
        with _settings(_PRINT if ax is None or ax.figure in _sheets else {}):
            return plot(*arguments, **keywords)

    return draw


def new_figure(size: tuple[float, float]) -> Figure:
    """Make a figure that a notebook shows."""
    import matplotlib.pyplot as plt

    figure = plt.figure(figsize=size)
    figure.set_layout_engine("constrained", w_pad=0.1, h_pad=0.1)
    return figure


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (6.0, 4.2)) -> Axes:
    """Return the user's axes, or those of a new figure."""
    return ax if ax is not None else new_figure(size).add_subplot()


def panel_or_new(ax: Axes | None, height: float = 2.5) -> Axes:
    """Return the user's axes, or those of a new figure that is one column wide."""
    return ax if ax is not None else new_panels([height])[0]


def new_panels(
    heights: Sequence[float], title: str = "", figure: Figure | None = None
) -> list[Axes]:
    """Make a figure of panels, two abreast, which ``save_figure`` can stack in one column."""
    figure = new_figure((COLUMN, COLUMN)) if figure is None else figure
    figure.set_layout_engine("constrained", w_pad=0.06, h_pad=0.05, wspace=0.08, hspace=0.06)
    figure.set_dpi(130)
    with _settings(_PRINT):
        panels = [figure.add_subplot(len(heights), 1, place + 1) for place in range(len(heights))]
    for ax in panels:
        ax.tick_params(labelsize=7, width=0.6, length=2.5, pad=2)
    _sheets[figure] = _Sheet(heights, title)
    _lay_out(figure, COLUMN if len(panels) == 1 else PAGE)
    return panels


def _lay_out(figure: Figure, width: float) -> None:
    heights, title = _sheets[figure]
    abreast = min(len(heights), 2 if width >= _TWO_ABREAST else 1)
    lines = [max(heights[first : first + abreast]) for first in range(0, len(heights), abreast)]
    grid = figure.add_gridspec(len(lines), abreast, height_ratios=lines)
    for place, ax in enumerate(figure.axes[: len(heights)]):
        ax.set_subplotspec(grid[divmod(place, abreast)].subgridspec(1, 1)[0])  # its own margins
    heading = textwrap.wrap(title, int(14.5 * width))
    if heading:
        figure.suptitle("\n".join(heading), fontsize=8, fontweight="bold")
    height = sum(lines) * (width / abreast / COLUMN) ** 0.5 + 0.14 * len(heading)
    figure.set_size_inches(width, max(min(height, _TALLEST), 0.8 * height))


def figure_format(path: PathLike) -> str:
    """Return the format that a file's extension names."""
    kind = Path(path).suffix[1:].lower() or "png"
    if kind not in _FORMATS:
        raise InputError(f"cannot write a plot as .{kind}; choose from {', '.join(_FORMATS)}")
    return kind


def save_figure(
    drawn: Axes | Figure | Sequence[Axes], path: PathLike, width: float | None = None
) -> None:
    """Write a figure, whole or not at all, in the format of the file's extension, and close it.

    Parameters
    ----------
    width
        In inches. The type keeps its size, and panels stand two abreast from 6 inches. By default
        a PDF or EPS file is 3.3 inches wide, to fit one column of a paper. A figure that you made
        yourself keeps its size.
    """
    import matplotlib.pyplot as plt

    first = drawn if isinstance(drawn, Axes | Figure) else drawn[0]
    figure, kind = first.figure, figure_format(path)
    assert isinstance(figure, Figure)
    if width is not None and not 2 <= finite_number(width, "the width") <= 50:
        raise InputError(f"the width must be from 2 to 50 inches, not {width}")
    if figure in _sheets and (width or kind in ("pdf", "eps")):
        _lay_out(figure, width or COLUMN)
    elif width:
        figure.set_size_inches(width, figure.get_figheight() * width / figure.get_figwidth())
    image, dpi = io.BytesIO(), 150 if kind in ("png", "jpg") else 300
    with _settings({"pdf.fonttype": 42, "ps.fonttype": 42}):  # publishers refuse Type 3
        figure.savefig(image, format=kind, dpi=dpi)
    plt.close(figure)
    write_file(path, image.getvalue())
