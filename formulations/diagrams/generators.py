"""Instances of any size for the constraints that are paths in a diagram."""

import numpy as np

from acbylp.formulations.diagrams.constraint import DiagramConstraint
from acbylp.formulations.diagrams.rules import MAX_STEPS
from acbylp.support.validation import whole_number


def stretch(days: int = 28, shifts: int = 4, *, seed: int = 0) -> DiagramConstraint:
    """Draw a roster in which each run of one shift has a bounded length (Pesant, 2001).

    The least length of a shift's runs is from 1 to 3, and the greatest is 2 to 4 more. A shift
    costs from 1 to 100 on each day.
    """
    days = whole_number(days, "the number of days", 1, MAX_STEPS)
    shifts = whole_number(shifts, "the number of shifts", 2, MAX_STEPS // days)
    rng = np.random.default_rng(seed)
    least = rng.integers(1, 4, shifts + 1).tolist()
    most = (least + rng.integers(2, 5, shifts + 1)).tolist()

    def may_end(state: tuple[int, int]) -> bool:
        return not state[0] or state[1] >= least[state[0]]

    def step(state: tuple[int, int], day: int, shift: int) -> tuple[int, int] | None:
        if shift == state[0]:
            return (shift, state[1] + 1) if state[1] < most[shift] else None
        return (shift, 1) if may_end(state) else None

    costs = rng.integers(1, 101, (days, shifts))
    return DiagramConstraint.from_states(costs, (0, 0), step, may_end)


def random_diagram(
    size: int = 20, values: int = 4, width: int = 10, *, seed: int = 0
) -> DiagramConstraint:
    """Draw a diagram with about two in three of the possible arcs, and costs from 1 to 100."""
    size = whole_number(size, "the number of variables", 1, MAX_STEPS)
    values = whole_number(values, "the number of values", 1, MAX_STEPS // size)
    width = whole_number(width, "the width", 1, MAX_STEPS // (size * values))
    rng = np.random.default_rng(seed)
    heads = rng.integers(-(width // 2), width, (size, width, values)).tolist()

    def step(node: int, variable: int, value: int) -> int | None:
        head: int = heads[variable - 1][node][value - 1]
        return head if head >= 0 else None

    return DiagramConstraint.from_states(rng.integers(1, 101, (size, values)), 0, step)
