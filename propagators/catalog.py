"""The propagators, by the names that the command line uses."""

from typing import Any

from acbylp.model.names import make_propagator as make_propagator
from acbylp.model.problem import Problem
from acbylp.model.propagator import Propagator
from acbylp.support.registry import Entry

_COVERS = ("set-cover", "nvalue", "p-median")
_LAYERED = ("regular", "diagram", "knapsack")
_CIRCUIT = ".circuit:WeightedCircuit"

METHODS = {
    "reduced-cost": Entry(".reduced_cost:ReducedCost", "one optimal dual"),
    "lp-probe": Entry(".lp_probe:LPProbe", "one warm LP per undecided value"),
    "acbylp": Entry(".ac_by_lp:ACbyLP", "one program D_I per set of incompatible edges"),
    "lp-support": Entry(".lp_support:LPSupport", "one LP, on feasibility alone"),
    "sellmann": Entry(".sellmann:Sellmann", "one assignment, then paths", ("assignment",)),
    "path-distances": Entry(
        ".path_distances:PathDistances", "distances to both ends of a DAG", ("shortest-path",)
    ),
    "diagram-paths": Entry(".diagram_paths:DiagramPaths", "both ends of a diagram", _LAYERED),
    "dantzig": Entry(".dantzig:Dantzig", "the LP of one row, by sorting", ("knapsack",)),
    "replacement-edges": Entry(
        ".replacement:ReplacementEdges", "one tree, then exchanges", ("spanning-tree",)
    ),
    "lr0": Entry(".covering:LR0", "Lagrangian relaxation of the covering rows", _COVERS),
    "lr+": Entry(".covering:LRPlus", "the same, with locally altered multipliers", _COVERS),
    "lagrangian": Entry(
        ".lagrangian:Lagrangian",
        "relaxes the side rows",
        ("resource-path", "binary-program", "side-constrained", "knapsack"),
    ),
    **{
        name: Entry(_CIRCUIT, description, ("tsp", "circuit"), f"method={name}")
        for name, description in {
            "held-karp": "1-trees and subgradient ascent",
            "simple-relaxed": "plus SIMPLE, relaxed policy",
            "simple-complete": "plus SIMPLE, complete policy",
            "hybrid": "plus SIMPLE and alpha-sets",
        }.items()
    },
    "mdd": Entry(".mdd:MDD", "each decision diagram alone", ("multi-alldiff", "set-cover")),
    "decomposition": Entry(
        ".decomposition:Decomposition",
        "diagrams, with multipliers",
        ("multi-alldiff", "set-cover", "knapsack"),
    ),
    "pfc-rdac": Entry(".max_csp:PFCRDAC", "a violation counter per value", ("max-csp",)),
    "pfc-mrdac": Entry(".max_csp:PFCMRDAC", "the same, incremental and reversible", ("max-csp",)),
    "rma": Entry(".max_csp:RMA", "a sweep over ranges of values", ("max-csp",)),
    "dual-ascent": Entry(".dual_ascent:DualAscent", "multipliers of the LP's rows", ("max-csp",)),
    **{
        name: Entry(".solvers:SolverPropagator", description, (), f"solver={name}")
        for name, description in {
            "choco": "Choco's propagation",
            "ortools": "that of the classic OR-Tools solver",
            "cp-sat": "the presolve of CP-SAT",
            "toulbar2": "toulbar2's soft arc consistency",
            "gecode": "Gecode's propagation",
        }.items()
    },
}

# For each kind, the first of these that applies is the default.
_PREFERRED = {
    "assignment": ("sellmann",),
    "shortest-path": ("path-distances",),
    **dict.fromkeys(_COVERS, ("lr+",)),
    **dict.fromkeys(_LAYERED, ("diagram-paths",)),
    "resource-path": ("lagrangian",),
    "side-constrained": ("lagrangian",),
    "tsp": ("hybrid",),
    "circuit": ("hybrid",),
    "spanning-tree": ("replacement-edges",),
    "multi-alldiff": ("decomposition",),
    "max-csp": ("pfc-mrdac", "rma"),
}

BRANCHINGS = {
    "lexicographic": Entry("acbylp.model.branching:lexicographic", "first variable, first value"),
    "first-fail": Entry("acbylp.model.branching:first_fail", "smallest domain, cheapest value"),
    "standard": Entry(".covering:standard_branching", "p-median: facilities in order"),
    "cost": Entry(".covering:cost_branching", "p-median: a facility of the tightest client"),
}

PREFIXES = {
    "command": Entry(".external:CommandPropagator", "a program that speaks JSON"),
    "file": Entry(".external:DomainsFile", "the domains that another solver left"),
}


def best_propagator(problem: Problem) -> Propagator[Any]:
    """Return the propagator that is used when the user names none."""
    if getattr(problem, "wide_domains", False):
        return make_propagator("rma")
    if problem.kind == "max-csp":
        from acbylp.propagators.dual_ascent.propagator import wins_on

        if wins_on(problem):
            return make_propagator("dual-ascent")
    for propagator in map(make_propagator, _PREFERRED.get(problem.kind, ())):
        if propagator.objection(problem) is None:
            return propagator
    return make_propagator("acbylp" if problem.ideal else "reduced-cost")


def applicable_propagators(problem: Problem) -> list[Propagator[Any]]:
    """Return every built-in propagator that filters this problem by cost."""
    names = [name for name, method in METHODS.items() if problem.kind in method.kinds]
    candidates = map(make_propagator, ["reduced-cost", "lp-probe", "acbylp", *names])
    return [propagator for propagator in candidates if propagator.objection(problem) is None]
