"""Values removed against LP solves."""

from matplotlib.axes import Axes

from acbylp.auditing.report import AuditReport
from acbylp.plotting.style import BLACK, axes_or_new, literal, log_scale, series_style
from acbylp.support.errors import InputError


def plot_removals(report: AuditReport, ax: Axes | None = None) -> Axes:
    """Draw how many values each LP-based propagator had removed after each of its solves."""
    verdicts = [v for v in report.verdicts if v.lp_solves and v.outcome.trace and not v.iterates]
    if not verdicts:
        raise InputError("no propagator of this audit solves LPs, so there is nothing to draw")
    ax = axes_or_new(ax)
    for index, verdict in enumerate(verdicts):
        removed = [step.removed for step in verdict.outcome.trace]
        ax.plot(
            range(1, len(removed) + 1),
            removed,
            drawstyle="steps-post",
            markevery=[len(removed) - 1],
            label=literal(verdict.name),
            **series_style(index),
        )
    ax.axhline(
        report.lp_must_go.sum(), color=BLACK, linestyle=":", lw=1, label="all that the LP removes"
    )
    if max(verdict.lp_solves for verdict in verdicts) > 50:
        log_scale(ax.xaxis)
    else:
        ax.locator_params("x", integer=True)
    ax.locator_params("y", integer=True)
    ax.set(xlabel="LP solves", ylabel="values removed", title="filtering, solve by solve")
    ax.legend(loc="lower right", fontsize="small")
    return ax
