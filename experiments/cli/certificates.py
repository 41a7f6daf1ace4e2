"""The commands ``explain`` and ``verify``."""

import logging
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from acbylp.experiments.cli.options import Bound, Instance, Output, Reading, with_option_groups
from acbylp.experiments.cli.session import FAULT_FOUND


@with_option_groups
def explain(
    *,
    instance: Instance,
    variable: Annotated[str, Argument(help="A variable, as the instance labels it.")],
    value: Annotated[str, Argument(help="One of its values.")],
    bound: Bound,
    certificate: Annotated[
        Path | None, Option(help="Write the proof against the value to this file.")
    ] = None,
    time_limit: Annotated[float, Option(help="Seconds for the integer search.")] = 60.0,
    output: Output,
    reading: Reading,
) -> None:
    """Show why one value stays or goes.

    That is the best solution that uses it, or the proof that none is within the bound.
    """
    from acbylp.certificates import explanation

    problem = reading.open(instance)
    result = explanation.explain(
        problem, variable, value, **bound.keywords(problem), time_limit=time_limit
    )
    if certificate is not None:
        if (proof := result.certificate) is None:
            logging.getLogger("acbylp").warning("no certificate: the LP does not remove the value")
        else:
            proof.save(certificate)
    output.emit(result)


@with_option_groups
def verify(
    *,
    instance: Instance,
    certificate: Annotated[Path, Argument(help="A file from 'filter --certificate'.")],
    output: Output,
    reading: Reading,
) -> None:
    """Check a certificate exactly, with no solver."""
    from acbylp import certificates

    result = certificates.verify(reading.open(instance), certificates.Certificate.load(certificate))
    output.emit(result)
    if not result.valid:
        raise typer.Exit(FAULT_FOUND)
