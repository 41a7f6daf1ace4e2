"""The command ``audit``."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from acbylp.experiments.cli.options import Bound, Output, Propagators, Reading, with_option_groups
from acbylp.experiments.cli.session import FAULT_FOUND

_EXAMPLE, _EXAMPLE_SLACK = "assignment:12", 20


@with_option_groups
def audit(
    *,
    instance: Annotated[
        str | None, Argument(help="A file, or a generator such as queens:8 [default: an example].")
    ] = None,
    bound: Bound,
    propagator: Propagators = None,
    plot: Annotated[Path | None, Option(help="Draw the gaps in this PNG, PDF or SVG file.")] = None,
    time_limit: Annotated[float, Option(help="Seconds for the verdicts, per level.")] = 60.0,
    gap_time: Annotated[float, Option(help="Further seconds for the exact gaps.")] = 10.0,
    output: Output,
    reading: Reading,
) -> None:
    """Say whether propagators are sound, and how far they are from complete.

    Without -p, all the propagators that apply are compared.
    """
    from acbylp.auditing import audits
    from acbylp.model.names import make_propagator
    from acbylp.propagators.catalog import applicable_propagators

    problem = reading.open(instance or _EXAMPLE)
    if instance is None and bound.ub is None and bound.lb is None:
        loose = f"optimum{problem.sign * _EXAMPLE_SLACK:+}"
        bound = replace(bound, lb=loose) if problem.maximize else replace(bound, ub=loose)
    chosen = list(map(make_propagator, propagator or [])) or applicable_propagators(problem)
    report = audits.audit(
        problem, chosen, **bound.keywords(problem), time_limit=time_limit, gap_time=gap_time
    )
    output.emit(report)
    if plot is not None:
        from acbylp.plotting.overview import plot_overview
        from acbylp.plotting.style import save_figure

        save_figure(plot_overview(report), plot)
        logging.getLogger("acbylp").info("the plot is in %s", plot)
    if not report.ok:
        raise typer.Exit(FAULT_FOUND)
