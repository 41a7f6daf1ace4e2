"""The heat map of the gaps."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, ListedColormap, Normalize

from acbylp.auditing.report import AuditReport, Verdict
from acbylp.plotting.grids import Grid, grid_of
from acbylp.plotting.style import (
    BLACK,
    GREY,
    ORANGE,
    VERMILION,
    axes_or_new,
    label_ticks,
    literal,
    new_figure,
)
from acbylp.support.arrays import Floats, Mask

_BLUES = ListedColormap(colormaps["Blues"](np.linspace(0.12, 1, 256)))
_PANEL = (5.2, 4.8)
_PANELS_PER_LINE = 3


def plot_gaps(
    report: AuditReport, propagator: str | int | None = None, ax: Axes | None = None
) -> Axes | list[Axes]:
    """Draw each edge's LP value less the propagator's bound, and mark the faults.

    A propagator that gives no bounds is drawn by what it removed. A bound above the LP value,
    which rounding or a stronger relaxation may give, counts as no gap.

    Parameters
    ----------
    propagator
        A name or a position in the report. By default each gets a panel, and a list of axes comes
        back; with ``ax`` given, the default is the first.
    """
    if propagator is not None or ax is not None or len(report.verdicts) == 1:
        verdict = report[propagator or 0]
        return draw_gaps(verdict, axes_or_new(ax, _PANEL), _largest(verdict.gaps))
    verdicts = report.verdicts
    return list(map(draw_gaps, verdicts, new_panels(len(verdicts)), colour_scales(verdicts)))


def plot_integrality_gaps(report: AuditReport, ax: Axes | None = None) -> Axes:
    """Draw each edge's integer value less its LP value: the formulation's share of the gap."""
    ax, grid, gaps = axes_or_new(ax, _PANEL), grid_of(report.problem.edges), report.integrality_gaps
    _shade(ax, grid, report.domains, gaps, _largest(gaps), "integer value - LP value")
    _mark(ax, grid, report.must_go & ~report.lp_must_go, "only integrality removes", "o", ORANGE)
    return _finish(ax, grid, "integrality gap")


def new_panels(count: int) -> list[Axes]:
    """Make a figure of ``count`` panels."""
    columns = 2 if count == 4 else min(count, _PANELS_PER_LINE)
    lines = -(-count // columns)
    figure = new_figure((_PANEL[0] * columns, _PANEL[1] * lines))
    return [figure.add_subplot(lines, columns, place + 1) for place in range(count)]


def colour_scales(verdicts: list[Verdict]) -> list[float]:
    """Return the top of each panel's scale: one for all, but for a propagator far weaker."""
    own = np.array([_largest(verdict.gaps) for verdict in verdicts])
    shared = own[own <= 5 * np.quantile(own, 0.5, method="higher")].max()
    return [float(top) for top in np.maximum(own, shared)]


def draw_gaps(verdict: Verdict, ax: Axes, largest: float) -> Axes:
    """Draw one propagator, with the darkest colour at the gap ``largest``."""
    report, grid = verdict.report, grid_of(verdict.report.problem.edges)
    if verdict.outcome.edge_bounds is None:
        shades = ListedColormap([_BLUES(0), _BLUES(150)])
        _image(ax, grid, np.where(report.domains, verdict.gone, np.nan), shades, 1.0)
        bar = ax.figure.colorbar(ax.images[-1], ax=ax, shrink=0.8)
        bar.set_ticks([0.25, 0.75], labels=["kept", "removed"])
    else:
        _shade(ax, grid, report.domains, verdict.gaps, largest, "LP value - propagator's bound")
    _mark(ax, grid, verdict.kept & report.lp_must_go, "missed", "o", ORANGE)
    _mark(ax, grid, verdict.gone & report.must_stay, "wrongly removed", "X", VERMILION)
    sound = {True: "sound", False: "UNSOUND", None: "soundness unknown"}[verdict.sound]
    complete = {True: ", LP-complete", False: ", incomplete", None: ""}[verdict.lp_complete]
    return _finish(ax, grid, f"{literal(verdict.name)}: {sound}{complete}")


def _largest(gaps: Floats) -> float:
    return float(gaps[np.isfinite(gaps)].max(initial=0.0)) or 1.0


def _shade(ax: Axes, grid: Grid, given: Mask, gaps: Floats, largest: float, label: str) -> None:
    if (unknown := given & np.isnan(gaps)).any():
        _image(ax, grid, np.where(unknown, 1.0, np.nan), ListedColormap([GREY]), 1.0)
        ax.scatter([], [], marker="s", color=GREY, label=f"not computed ({unknown.sum():,})")
    infinite = bool(np.isposinf(gaps).any())
    _image(ax, grid, np.clip(gaps, 0, 2 * largest), _BLUES.with_extremes(over=BLACK), largest)
    extend, note = ("max", " (black: infinite)") if infinite else ("neither", "")
    ax.figure.colorbar(ax.images[-1], ax=ax, label=label + note, shrink=0.8, extend=extend)


def _image(ax: Axes, grid: Grid, values: Floats, colours: Colormap, largest: float) -> None:
    cells = np.full((len(grid.row_labels), len(grid.column_labels)), np.nan)
    cells[grid.rows, grid.columns] = values
    ax.imshow(cells, colours, Normalize(0, largest), aspect="auto", interpolation="nearest")


def _mark(ax: Axes, grid: Grid, edges: Mask, label: str, marker: str, colour: str) -> None:
    if edges.any():
        side = max(len(grid.row_labels), len(grid.column_labels))
        width = float(np.clip(150 / side, 3.0 if edges.sum() < 1000 else 1.2, 9.0))
        ax.scatter(
            grid.columns[edges],
            grid.rows[edges],
            s=width**2 * (2 if marker == "X" else 1),
            marker=marker,
            color=colour,
            edgecolors=BLACK,
            linewidths=width / 12,
            label=f"{label} ({edges.sum():,})",
        )


def _finish(ax: Axes, grid: Grid, title: str) -> Axes:
    label_ticks(ax.xaxis, grid.column_labels)
    label_ticks(ax.yaxis, grid.row_labels)
    ax.set(xlabel=grid.column_title, ylabel=grid.row_title)
    ax.set_title(title, pad=22)
    if ax.get_legend_handles_labels()[0]:
        legend = ax.legend(
            loc="lower center",
            bbox_to_anchor=(0.5, 1.0),
            borderaxespad=0,
            ncols=3,
            frameon=False,
            fontsize="small",
            columnspacing=0.8,
            handletextpad=0.1,
        )
        for handle in legend.legend_handles:
            handle.set_sizes([30])  # type: ignore[union-attr]
    return ax
