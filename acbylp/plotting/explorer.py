"""An interactive audit for Jupyter."""

import functools
import io
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from acbylp.auditing.audits import audit
from acbylp.model.names import PropagatorLike, as_propagators
from acbylp.model.problem import Problem
from acbylp.plotting.gaps import plot_gaps
from acbylp.support.errors import AcbylpError, InputError
from acbylp.support.tables import Table
from acbylp.truth.cost_table import exact_costs

_SLIDER_STEPS = 100
_SECONDS = 5.0


def explore(problem: Problem, propagators: PropagatorLike | Sequence[PropagatorLike]) -> Any:
    """Return a widget that audits the chosen propagator at the bound of a slider.

    It needs ipywidgets, from the extra ``notebooks``. Each move runs an audit, so it suits
    instances that take a second or so.
    """
    try:
        import ipywidgets as widgets
    except ImportError:
        raise InputError("the explorer needs ipywidgets: install the extra 'notebooks'") from None
    methods = as_propagators(propagators)
    slider = widgets.FloatSlider(
        **_slider_range(problem),
        description="lower bound" if problem.maximize else "upper bound",
        readout_format=".0f" if problem.integral else ".5g",
        continuous_update=False,
        layout={"width": "30em"},
        style={"description_width": "initial"},
    )
    names = [(method.name, index) for index, method in enumerate(methods)]
    choice = widgets.Dropdown(options=names, description="propagator")
    table, picture = widgets.HTML(), widgets.Image(format="png", layout={"width": "34em"})

    @functools.lru_cache(maxsize=256)
    def view(index: int, bound: float) -> tuple[str, bytes]:
        given: dict[str, Any] = {"lower_bound" if problem.maximize else "upper_bound": bound}
        try:
            report = audit(problem, methods[index], **given, time_limit=_SECONDS, gap_time=_SECONDS)
        except AcbylpError as error:
            return Table(str(error), [], [])._repr_html_(), b""
        figure, image = Figure((5.6, 4.8), layout="constrained"), io.BytesIO()
        plot_gaps(report, ax=figure.add_subplot())
        figure.savefig(image, format="png", dpi=110)
        return report._repr_html_(), image.getvalue()

    def refresh(_: Any = None) -> None:
        table.value, picture.value = view(choice.value, slider.value)

    for control in (slider, choice):
        control.observe(refresh, "value")
    table.add_class("jp-RenderedHTMLCommon")
    refresh()
    return widgets.VBox([widgets.HBox([choice, slider]), table, picture])


def _slider_range(problem: Problem) -> dict[str, float]:
    """Span the LP values, from where nothing is feasible to where nothing goes."""
    values = exact_costs(problem).edge_values
    values = problem.reported(values[np.isfinite(values)])
    if not len(values):
        raise InputError("the problem is infeasible, so no bound is worth exploring")
    step = 1.0 if problem.integral else float(np.ptp(values)) / _SLIDER_STEPS or 1.0
    start = float(np.quantile(values, 0.75 if problem.maximize else 0.25))
    low, high = math.floor(values.min() / step) - 1, math.ceil(values.max() / step) + 1
    return {
        "min": low * step,
        "max": high * step,
        "step": step,
        "value": round(start / step) * step,
    }
