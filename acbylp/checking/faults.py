"""Judges one answer of a propagator."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from acbylp.checking.cases import Call
from acbylp.checking.referee import Truth
from acbylp.lp.integer import IntegerAnswer
from acbylp.model.problem import Problem
from acbylp.model.propagator import Outcome, Promise
from acbylp.support.arrays import Mask
from acbylp.support.tables import abridge_pairs, show
from acbylp.truth.formulation import FormulationFault

ROUNDING = "rounding"


class Fault(NamedTuple):
    """What went wrong."""

    violation: str
    message: str
    cause: str = ""
    """Tells one crash from another."""
    formulation: FormulationFault | None = None

    def resembles(self, other: "Fault") -> bool:
        """Say whether a smaller case with this fault still shows the other's bug."""
        violations = {self.violation, other.violation}
        same = len(violations) == 1 or violations == {"unsound", "false-failure"}
        return same and self.cause == other.cause


def malformed(problem: Problem, call: Call, outcome: Outcome) -> Fault | None:
    """Find a fault that shows without knowing the right answer."""
    if not isinstance(outcome, Outcome):
        return Fault("malformed", f"it returned {type(outcome).__name__}, not an Outcome")
    kept, shape = outcome.domains, call.domains.shape
    if outcome.edge_bounds is not None and np.shape(outcome.edge_bounds) != shape:
        return Fault("malformed", f"its edge_bounds are not {shape[0]} numbers")
    if kept is None:
        return None
    if not isinstance(kept, np.ndarray) or kept.shape != shape or kept.dtype != np.bool_:
        return Fault("malformed", f"its domains are not a mask of {shape[0]} booleans")
    if not (sizes := problem.edges.sizes(kept)).all():
        variable = problem.variables[sizes.argmin()]
        return Fault("malformed", f"it left {variable} no value, and did not return None")
    if (added := kept & ~call.domains).any():
        return Fault("domains-grew", f"it put back {listed(problem, added)}")
    return None


def wrong_answers(
    truth: Truth, call: Call, outcome: Outcome, promises: frozenset[Promise]
) -> Iterator[Fault]:
    """Compare a well-formed answer with the truth, the gravest faults first."""
    yield from _wrong_removals(truth, call, outcome)
    yield from _wrong_bounds(truth, call, outcome)
    if outcome.domains is not None:
        yield from _missed_removals(truth, call, outcome.domains, promises)


def listed(problem: Problem, edges: Mask) -> str:
    return abridge_pairs(problem.edges.pairs(edges), 5)


def _wrong_removals(truth: Truth, call: Call, outcome: Outcome) -> Iterator[Fault]:
    problem, (domains, upper_bound) = truth.problem, call
    cutoff, failed = problem.cutoff(upper_bound), outcome.domains is None
    suspects = domains.copy() if failed else domains & ~outcome.domains
    if suspects.any():
        suspects &= truth.lower(domains) <= cutoff
    if not suspects.any() or truth.best(domains).cost > cutoff:
        return
    for edge in [None] if failed else np.flatnonzero(suspects).tolist():
        if (best := truth.best(domains, edge)).cost > cutoff:
            continue
        did = "it failed" if edge is None else f"it removed {_pair(problem, edge)}"
        message = f"{did}, but {_witness(problem, best)}"
        if not problem.integral and problem.cutoff(best.cost) >= upper_bound:
            yield Fault(ROUNDING, f"{message}; compare with problem.cutoff(upper_bound)")
        else:
            yield Fault("false-failure" if failed else "unsound", message)


def _wrong_bounds(truth: Truth, call: Call, outcome: Outcome) -> Iterator[Fault]:
    """A bound speaks only of the solutions that are within the upper bound."""
    problem, domains = truth.problem, call.domains
    if outcome.bound == -np.inf and outcome.edge_bounds is None:
        return
    cutoff, lower = problem.cutoff(call.upper_bound), truth.lower(domains)
    claims: list[tuple[int | None, float, float]] = [(None, outcome.bound, lower.min())]
    if outcome.edge_bounds is not None:
        claims += zip(range(len(lower)), outcome.edge_bounds, lower, strict=True)
    for edge, claimed, known in claims:
        if known <= cutoff and claimed > problem.cutoff(known):
            best = truth.best(domains, edge)
            if best.cost <= cutoff and claimed > problem.cutoff(best.cost):
                subject = "its bound" if edge is None else f"its bound for {_pair(problem, edge)}"
                shown = show(problem.sign * claimed)
                yield Fault("wrong-bound", f"{subject} is {shown}, but {_witness(problem, best)}")


def _missed_removals(
    truth: Truth, call: Call, kept: Mask, promises: frozenset[Promise]
) -> Iterator[Fault]:
    problem, domains = truth.problem, call.domains
    clearly_past = problem.cutoff(problem.cutoff(call.upper_bound))
    if Promise.ARC_CONSISTENT in promises:
        values = truth.lower(domains).copy()
        if not truth.is_exact(domains):
            values[kept] = [truth.best(domains, e).cost for e in np.flatnonzero(kept).tolist()]
        if (missed := kept & (values > clearly_past)).any():
            message = f"it kept {listed(problem, missed)}, which no solution within the bound uses"
            yield Fault("not-arc-consistent", message)
    if Promise.LP_COMPLETE in promises:
        # On an ideal formulation, enumeration gives the LP values at a fraction of the cost.
        values = truth.lower(domains) if problem.ideal else truth.lp_values(domains)
        if (missed := kept & (values > clearly_past)).any():
            yield Fault(
                "not-lp-complete", f"it kept {listed(problem, missed)}, which the LP removes"
            )


def _pair(problem: Problem, edge: int) -> str:
    return "{} = {}".format(*problem.edges.pairs(np.array([edge]))[0])


def _witness(problem: Problem, best: IntegerAnswer) -> str:
    solution = abridge_pairs(problem.edges.pairs(best.chosen))
    return f"the solution {solution} costs {show(problem.reported(best.cost))}"
