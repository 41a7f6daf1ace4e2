"""The LP that sends one unit of flow through each diagram, and makes them agree on every edge.

Its value is the best bound of the Lagrangian decomposition over those diagrams.
"""

from collections.abc import Iterable

import numpy as np

from acbylp.formulations.diagrams.diagram import Diagram
from acbylp.model.builder import ProgramBuilder
from acbylp.model.edges import LabelledDomains
from acbylp.model.problem import Problem
from acbylp.model.program import LinearProgram
from acbylp.model.spaces import MaskSpace
from acbylp.support.arrays import Mask
from acbylp.support.errors import InputError, SolverError
from acbylp.support.limits import require_at_most

MAX_FLOW_ARCS = 1_000_000
"""Arcs of the diagrams in one LP, where each takes far more room than in a diagram."""


def add_flows(builder: ProgramBuilder, diagrams: Iterable[Diagram]) -> None:
    """Add a column per arc, conserve the flow, and make each edge the sum of its arcs."""
    diagrams = list(diagrams)
    n_arcs = sum(diagram.n_arcs for diagram in diagrams)
    require_at_most(n_arcs, MAX_FLOW_ARCS, "arcs in the LP of the diagrams (lower their width)")
    for number, diagram in enumerate(diagrams, 1):
        tails, heads, positions = diagram.arcs()
        flows = builder.add_helpers(np.zeros(len(tails)))
        inner = range(1, int(diagram.widths.sum()) - 1)
        leaves, enters = tails > 0, heads < inner.stop
        builder.add_rows(
            f"node of diagram {number}",
            inner,
            [(tails[leaves] - 1, flows[leaves], 1), (heads[enters] - 1, flows[enters], -1)],
            lower=0,
            upper=0,
        )
        builder.add_rows(
            f"edge of diagram {number}",
            diagram.edges.pairs(diagram.scope),
            [(np.arange(len(diagram.scope)), diagram.scope, 1), (positions, flows, -1)],
            lower=0,
            upper=0,
        )


def linked_program(problem: Problem, diagrams: Iterable[Diagram]) -> LinearProgram:
    """Return the LP with the costs of the problem's edges, and no rows but the diagrams'."""
    diagrams = list(diagrams)
    if any(diagram.edges is not problem.edges for diagram in diagrams):
        raise InputError("a diagram was built for another problem")
    builder = ProgramBuilder(problem.edges, problem.costs, problem.offset)
    add_flows(builder, diagrams)
    return builder.build()


def linked_bound(
    problem: Problem, diagrams: Iterable[Diagram], domains: LabelledDomains | Mask | None = None
) -> float | None:
    """Solve the linked LP. Return its value in the user's sign, or None if it is infeasible."""
    from acbylp.lp.compact import CompactModel
    from acbylp.lp.highs import Status

    model = CompactModel(linked_program(problem, diagrams))
    highs = model.load(MaskSpace(problem.edges).root(domains))
    highs.set_options(solver="ipm", presolve="on")  # the simplex method stalls on these flows
    if (status := highs.run()) not in (Status.OPTIMAL, Status.INFEASIBLE):
        raise SolverError("HiGHS could not solve the linked LP")
    value = model.offset + highs.objective / model.scale
    return float(problem.reported(value)) if status is Status.OPTIMAL else None
