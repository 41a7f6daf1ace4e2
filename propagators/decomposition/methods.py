"""The three ways to improve the multipliers of a decomposition."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeAlias

import numpy as np

from acbylp.propagators.decomposition.dual import LagrangianDual
from acbylp.propagators.multipliers.cutting_planes import Planes, cutting_planes
from acbylp.propagators.multipliers.deflected import deflected_ascent
from acbylp.propagators.multipliers.steps import StepRule
from acbylp.propagators.multipliers.subgradient import Evaluation, ascend
from acbylp.support.arrays import Floats, Mask

Method: TypeAlias = Callable[[LagrangianDual, Mask, Floats, int], Iterator[Evaluation | Planes]]
"""Takes the dual, the domains, the first multipliers and the most iterates to yield."""

_FIRST_STEP, _FIRST_BOX = 0.4, 0.005  # in multiples of a typical cost


def deflected(
    dual: LagrangianDual, domains: Mask, start: Floats, iterations: int
) -> Iterator[Evaluation]:
    """Follow averaged subgradients, by steps that shrink geometrically, further in a longer run."""
    steps = _FIRST_STEP * dual.typical_cost / np.geomspace(1, max(1, iterations), iterations)
    return deflected_ascent(partial(dual.evaluate, domains=domains), start, steps)


def subgradient(
    dual: LagrangianDual, domains: Mask, start: Floats, iterations: int
) -> Iterator[Evaluation]:
    """Take Newton steps that aim above the best bound so far, and halve them ten times."""
    rule = StepRule(1.0, decay=0.5, period=max(1, iterations // 10), newton=True)
    stride = dual.typical_cost * len(dual.problem.variables) / 4
    evaluate = partial(dual.evaluate, domains=domains)
    return ascend(evaluate, start, rule, iterations, lambda best: best + stride)


def kelley_cheney_goldstein(
    dual: LagrangianDual, domains: Mask, start: Floats, iterations: int
) -> Iterator[Planes]:
    """Run the paper's method, which ends early only at optimal multipliers."""
    radius = np.full(len(dual), _FIRST_BOX * dual.typical_cost)
    evaluate = partial(dual.planes, domains=domains)
    return cutting_planes(
        evaluate, start, dual.balance(), radius, iterations, dual.problem.tolerance
    )


METHODS: dict[str, Method] = {
    "deflected": deflected,
    "subgradient": subgradient,
    "cutting-planes": kelley_cheney_goldstein,
}
