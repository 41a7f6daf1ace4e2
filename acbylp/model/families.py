"""Families of incompatible sets, as users name or list them."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np

from acbylp.model.edges import Pair
from acbylp.model.problem import Problem
from acbylp.support.arrays import Ints
from acbylp.support.registry import choose

Family: TypeAlias = str | Sequence[Iterable[Pair]]


def edges_of(problem: Problem, pairs: Iterable[Pair]) -> Ints:
    """Return the sorted edges of a set that the user lists."""
    return np.unique(np.array([problem.edges.index(*pair) for pair in pairs], dtype=np.int64))


def named_family(problem: Problem, name: str) -> list[Ints]:
    """Return the sets of a family that the problem names."""
    return choose(problem.incompatible_sets(), name, f"family of {problem.kind} sets")
