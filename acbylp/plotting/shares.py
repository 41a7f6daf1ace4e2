"""How much each propagator removes, beside how much could go."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, MaxNLocator

from acbylp.auditing.report import AuditReport
from acbylp.auditing.verdict import Verdict
from acbylp.plotting.paper import panel_or_new, printable
from acbylp.plotting.readings import status_of, styles_of
from acbylp.plotting.style import BLACK, RED, short_name
from acbylp.plotting.texts import QUIET, caption


@printable
def plot_shares(report: AuditReport, ax: Axes | None = None) -> Axes:
    """Draw the number of values that each propagator removes, and the number that could go.

    Beside each bar stand its share of the values that the LP rules out, and how many it misses.
    """
    ax, styles = panel_or_new(ax, 1.3 + 0.22 * len(report.verdicts)), styles_of(report)
    counts = [int(verdict.gone.sum()) for verdict in report.verdicts]
    ax.barh(range(len(counts)), counts, 0.62, color=[style["color"] for style in styles.values()])
    beside: dict[str, Any] = {"xycoords": ax.get_yaxis_transform(), "textcoords": "offset points"}
    for place, verdict in enumerate(report.verdicts):
        colour = RED if not verdict.ok else BLACK if verdict.finished else QUIET
        words = _in_words(verdict)
        ax.annotate(words, (1, place), (2, 0), va="center", size="small", color=colour, **beside)
    by_lp, at_all = _draw_limits(report, ax)
    end = max(*counts, at_all, by_lp or int(report.domains.sum()))
    ax.set_yticks(range(len(counts)), [short_name(name, 20) for name in styles])
    ax.tick_params("y", length=0)
    ax.xaxis.set_major_locator(MaxNLocator(3, integer=True))
    if end >= 10_000:
        ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    ax.set(xlim=(0, 1.03 * end), ylim=(len(counts) - 0.5, -0.5))
    ax.set_xlabel(f"values removed, of {int(report.domains.sum()):,}")
    caption(ax, "What each propagator removes", "\n".join(_limits_in_words(report)))
    return ax


def _draw_limits(report: AuditReport, ax: Axes) -> tuple[int, int]:
    by_lp, at_all = int(report.lp_must_go.sum()), int(report.must_go.sum())
    if by_lp:
        ax.axvline(by_lp, color=BLACK, linewidth=0.9)
    if at_all > by_lp:
        ax.axvline(at_all, color=BLACK, linewidth=0.9, linestyle=":")
    return by_lp, at_all


def _limits_in_words(report: AuditReport) -> list[str]:
    by_lp, at_all = int(report.lp_must_go.sum()), int(report.must_go.sum())
    lp_open = (report.domains & ~report.lp_must_go & ~report.lp_may_stay).any()
    still_open = (report.domains & ~report.must_go & ~report.must_stay).any()
    if report.formulation is not None:
        return ["the formulation is at fault: nothing is judged"]
    if by_lp:
        lines = [f"line: the LP rules out {'at least ' * int(lp_open)}{by_lp:,} (100%)"]
    else:
        lines = [
            "what the LP rules out was not found in time" if lp_open else "the LP rules out none"
        ]
    if at_all > by_lp:
        lines.append(f"dotted: {'at least ' * int(still_open)}{at_all:,} are in no solution")
    return lines


def _in_words(verdict: Verdict) -> str:
    report = verdict.report
    if not verdict.finished:
        return status_of(verdict)
    if verdict.sound is False:
        return f"UNSOUND on {(verdict.gone & report.must_stay).sum():,}"
    removable, missed = int(report.lp_must_go.sum()), int((verdict.kept & report.lp_must_go).sum())
    doubt = "" if verdict.sound else "\nsoundness unknown"
    if not removable:
        return f"removes {verdict.gone.sum():,}{doubt}"
    if not missed:
        more = int((verdict.gone & report.lp_may_stay).sum())
        complete = f"100%, and {more:,} more" if more else "100%"
        return (complete if verdict.lp_complete else "misses none known") + doubt
    if (report.domains & ~report.lp_must_go & ~report.lp_may_stay).any():
        return f"misses at least {missed:,}{doubt}"
    return f"{min(100 - 100 * missed / removable, 99.9):.1f}%, misses {missed:,}{doubt}"
