"""The arrays that the kernels hand to one another. Edges are numbered among the undecided ones."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from acbylp.support.arrays import Floats, Ints, Mask

Unsigned: TypeAlias = NDArray[np.uint32]
"""Indices that compiled code follows faster, since they cannot count from the end."""


class Graph(NamedTuple):
    """The undecided edges. City 0 is the special node of the 1-tree, and its edges come first."""

    present: Ints
    """At least the problem's variables that may be 1, mandatory or not."""
    variables: Ints
    """The problem's variable for each edge."""
    tails: Unsigned
    heads: Unsigned
    weights: Floats
    paths: Ints
    """For each city but 0, the number of the path of mandatory edges on which it lies."""
    taken: Ints
    """The mandatory edges at each city."""
    n_paths: int
    n_special: int
    mandatory_cost: float


class OneTree(NamedTuple):
    """A minimum 1-tree among those that hold every mandatory edge."""

    penalised: Floats
    """The weight of each edge plus the multipliers of its ends."""
    chosen: Mask
    excess: Ints
    """The degree of each city minus two, which is a subgradient."""


class Forest(NamedTuple):
    """The undecided edges of a 1-tree as a rooted tree, with its nodes in depth-first order.

    The cycle that an edge closes is the path between its two nodes, the edges of city 0 included.
    """

    nodes: Ints
    """A column per edge, the smaller node first: for an edge of the tree, the parent."""
    parents: Ints
    uplinks: Ints
    """The edge from each node to its parent."""
    last: Ints
    """The subtree of node ``i`` is the nodes from ``i`` to ``last[i]``."""


class Exchanges(NamedTuple):
    """What it takes to force each edge into the 1-tree, or out of it."""

    partners: Ints
    """The support edge or the replacement edge; -1 if there is none."""
    costs: Floats
    """The reduced cost or the replacement cost."""
    lengths: Ints
    """The size of the cycle C_e or of the cut R_e."""


class Lists(NamedTuple):
    """List ``i`` is ``items[starts[i]:starts[i + 1]]``."""

    starts: Ints
    items: Ints


class Constraints(NamedTuple):
    """All that the constraints (A) to (F) are read from. The last four arrays are two ``Lists``."""

    tails: Unsigned
    heads: Unsigned
    penalised: Floats
    incident_starts: Ints
    incident: Ints
    crossing_starts: Ints
    crossing: Ints


class Alteration(NamedTuple):
    """The search for alpha-sets on behalf of one edge at a time."""

    shifts: Floats
    """How far each multiplier has moved."""
    slopes: Ints
    """The degree of each city minus two, in the 1-tree that has the edge forced."""
    signs: Ints
    """The paper's sigma."""
    levels: Ints
    """A row for each city of the set."""
