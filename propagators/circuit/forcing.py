"""The bound of each undecided edge when it is forced into the 1-tree, or out of it."""

from acbylp.propagators.circuit.alpha_sets import AlphaSets
from acbylp.propagators.circuit.exchanges import (
    cycles_and_cuts,
    find_exchanges,
    incident_edges,
    rooted,
)
from acbylp.propagators.circuit.records import Constraints, Graph, OneTree
from acbylp.propagators.circuit.settings import Settings
from acbylp.propagators.circuit.simple import simple
from acbylp.support.arrays import Floats

_MOST_LISTED = 10_000_000  # edges in all the sets C_e and R_e, at eight bytes each


def forced_bounds(
    graph: Graph,
    tree: OneTree,
    value: float,
    settings: Settings,
    cutoff: float,
    tolerance: float,
) -> Floats:
    """Return Z_LR[x_e = 0] for each edge of the 1-tree, and Z_LR[x_e = 1] for the others.

    The method may alter the multipliers for each edge, until its bound is past the ``cutoff``.
    """
    forest = rooted(graph, tree.chosen)
    exchanges = find_exchanges(tree, forest)
    bounds = value + exchanges.costs
    if settings.method == "held-karp":
        return bounds
    incident, complete = incident_edges(graph, tree.chosen), settings.method != "simple-relaxed"
    shifts = simple(graph, tree, forest, exchanges, incident, complete, cutoff, bounds)
    sparse = len(bounds) <= settings.density * len(graph.taken)
    if settings.method == "hybrid" and sparse and exchanges.lengths.sum() <= _MOST_LISTED:
        crossing = cycles_and_cuts(tree.chosen, forest, exchanges)
        constraints = Constraints(graph.tails, graph.heads, tree.penalised, *incident, *crossing)
        least = cutoff - settings.threshold * (cutoff - value) - tolerance
        (near,) = ((bounds >= least) & (bounds <= cutoff)).nonzero()
        search = AlphaSets(settings.max_size, settings.max_rounds, cutoff, tolerance)
        search.raise_bounds(constraints, tree, exchanges.partners, near, shifts, bounds)
    return bounds
