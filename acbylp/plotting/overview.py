"""One figure for a whole audit."""

from collections.abc import Callable
from functools import partial

from matplotlib.axes import Axes

from acbylp.auditing.report import AuditReport
from acbylp.plotting.convergence import plot_convergence
from acbylp.plotting.gaps import colour_scales, draw_gaps, new_panels, plot_integrality_gaps
from acbylp.plotting.reduced_costs import plot_reduced_costs
from acbylp.plotting.removals import plot_removals


def plot_overview(report: AuditReport) -> list[Axes]:
    """Draw the gaps of each propagator, then whichever of the other plots the audit allows."""
    verdicts = report.verdicts
    drawings: list[Callable[..., Axes]] = [
        partial(draw_gaps, verdict, largest=top)
        for verdict, top in zip(verdicts, colour_scales(verdicts), strict=True)
    ]
    if not report.problem.ideal:
        drawings.append(partial(plot_integrality_gaps, report))
    if bounded := [i for i, v in enumerate(verdicts) if v.outcome.edge_bounds is not None]:
        drawings.append(partial(plot_reduced_costs, report, bounded[0]))
    if any(len(v.outcome.trace) > 1 and not v.iterates for v in verdicts):
        drawings.append(partial(plot_removals, report))
    if any(verdict.iterates for verdict in verdicts):
        drawings.append(partial(plot_convergence, report))
    return [draw(ax=ax) for draw, ax in zip(drawings, new_panels(len(drawings)), strict=True)]
