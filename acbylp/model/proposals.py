"""What a problem may propose, so that its truth is found sooner.

Anything may propose; only the engine decides. It recomputes each lower bound from multipliers, and
each upper bound from a point or a solution that it has checked. A wrong proposal costs time only.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from acbylp.model.proof import Proof
from acbylp.support.arrays import Floats, Ints, Label, Mask


@dataclass(frozen=True, eq=False)
class Question:
    """What the engine wants to know about the LP value of some edges. Its arrays are read-only."""

    domains: Mask
    edges: Ints
    """The edges in question, the most urgent first."""
    cutoff: float | None
    """It is enough to know on which side of this each value lies. None asks for the values."""
    is_open: Callable[[Ints], Mask]
    """Says which of some edges the proposals so far have left undecided."""


@dataclass(frozen=True, eq=False)
class Point:
    """A value for each column of the LP. It bounds from above each edge that it takes in full."""

    columns: Floats


@dataclass(frozen=True, eq=False)
class Mixture:
    """An optimal point of the program D_I of one variable, with its multipliers.

    On an ideal LP, the two together give the value of each of the variable's edges in the point.
    """

    variable: int
    columns: Floats
    proof: Proof


@dataclass(frozen=True, eq=False)
class Solution:
    """One value per variable, for the plain checker."""

    values: Sequence[Label]


Proposal: TypeAlias = Proof | Point | Mixture | Solution
