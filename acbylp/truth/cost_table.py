"""The exact table: the best cost of a solution through each (variable, value) edge."""

import logging
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from acbylp.lp.integer import IntegerProgram
from acbylp.lp.relaxation import Unconfirmed
from acbylp.model.edges import LabelledDomains, Pair
from acbylp.model.names import ProblemLike, as_problem
from acbylp.model.problem import Problem
from acbylp.support.arrays import Floats, Mask
from acbylp.support.clock import Clock
from acbylp.support.errors import InputError
from acbylp.support.progress import track
from acbylp.support.results import Result
from acbylp.support.tables import Table, show
from acbylp.truth.enumeration import enumerate_costs
from acbylp.truth.oracle import Oracle, oracle_for

PATIENCE_SECONDS = 30.0
"""The time after which an unfinished table says how far it is."""

_METHODS = {"lp": ("di", "probe"), "integer": ("di", "probe", "mip", "enumerate")}


@dataclass(frozen=True, eq=False, repr=False)
class CostTable(Result):
    """The best cost through each edge. ``table[variable, value]`` is None without a support."""

    problem: Problem
    level: str
    domains: Mask
    edge_values: Floats
    """In the minimising form, by edge number; infinite without a support."""
    best: float
    """The optimum, in the minimising form."""
    lp_solves: int
    seconds: float

    @property
    def optimum(self) -> float | None:
        """The optimum at this level in the user's sign, or None if there is no solution."""
        return self._reported(self.best)

    def __getitem__(self, pair: Pair) -> float | None:
        return self._reported(self.edge_values[self.problem.edges.index(*pair)])

    def _reported(self, cost: float) -> float | None:
        return None if math.isinf(cost) else float(self.problem.reported(cost))

    def _rows(self) -> list[tuple[Any, Any, float | None]]:
        costs = self.problem.reported(self.edge_values[self.domains]).tolist()
        pairs = zip(self.problem.edges.pairs(self.domains), costs, strict=True)
        return [(*pair, None if math.isinf(cost) else cost) for pair, cost in pairs]

    def to_dict(self) -> dict[str, Any]:
        return {
            "level": self.level,
            "optimum": self.optimum,
            "costs": self._rows(),
            "lp_solves": self.lp_solves,
            "seconds": self.seconds,
        }

    def table(self) -> Table:
        optimum, level = self.optimum, "LP" if self.level == "lp" else "Integer"
        verdict = (
            f"Infeasible: {self.problem.obvious_conflict() or 'there is no solution'}"
            if optimum is None
            else f"{level} optimum {show(optimum)}"
        )
        rows = [
            (x, value, cost, None if cost is None or optimum is None else abs(cost - optimum))
            for x, value, cost in self._rows()
        ]
        columns = ["variable", "value", "best cost", "exact reduced cost"]
        note = f"{verdict} ({self.lp_solves:,} LP solves, {self.seconds:.2f} s)."
        return Table(self.problem.summary(), columns, rows, [note])


def exact_costs(
    problem: ProblemLike,
    level: str | None = None,
    method: str | None = None,
    *,
    domains: LabelledDomains | Mask | None = None,
    scheduler: str | None = None,
) -> CostTable:
    """Compute the best cost of a solution through each edge.

    Parameters
    ----------
    level
        ``"lp"`` or ``"integer"``; they agree when the formulation is ideal. By default the LP
        level, unless the method is ``"mip"`` or ``"enumerate"``.
    method
        ``"di"`` solves one program D_I per variable, and ``"probe"`` one LP per edge. Each is
        completed by probes and MIPs where the formulation is not ideal. ``"mip"`` and
        ``"enumerate"`` reach the integer level without any LP value. Each of the four starts
        afresh. By default the engine confirms the quickest proposals, and reuses what it knows.
    domains
        The values to allow, for any of the variables.
    scheduler
        The address of a Dask scheduler, for long work that would else use this machine's cores.
    """
    problem = as_problem(problem)
    level = level or ("lp" if not method or method in _METHODS["lp"] else "integer")
    if level not in _METHODS:
        raise InputError(f"unknown level {level!r}; choose lp or integer")
    if method and method not in _METHODS[level]:
        known = ", ".join(_METHODS[level])
        raise InputError(f"the {level} level has no method {method!r}; choose from {known}")
    clock, mask, lp_solves = Clock(), problem.edges.mask(domains), 0
    if method == "enumerate":
        values = enumerate_costs(problem, mask)
    elif method == "mip":
        values = _by_mip(problem, mask)
    else:
        oracle = Oracle(problem, mask, method) if method else oracle_for(problem, mask)
        oracle.use(scheduler)
        solved = oracle.lp_solves
        _find_lp_values(oracle)
        if level == "integer":
            oracle.narrow_integer(clock)
        values = oracle.lp_values() if level == "lp" else oracle.integer_values()
        lp_solves = oracle.lp_solves - solved
    best = oracle.lp_optimum if level == "lp" else float(values.min())
    if math.isnan(best) or np.isnan(values).any():
        unknown = f"{np.isnan(values).sum():,} of the values"
        raise Unconfirmed(f"{unknown} could not be confirmed; {problem.program.scaling()}")
    return CostTable(problem, level, mask, values, best, lp_solves, clock.elapsed)


def _find_lp_values(oracle: Oracle) -> None:
    """Find them all, and say so if that is going to take long."""
    edges = np.flatnonzero(oracle.domains)
    oracle.narrow_lp(edges, clock := Clock(PATIENCE_SECONDS))
    if clock.expired:
        logging.getLogger("acbylp").warning(
            "%s of %s LP values are known after %g s, and the work goes on; "
            "an audit keeps to a budget, and samples the values that it cannot finish",
            f"{np.count_nonzero(~np.isnan(oracle.lp_values()[edges])):,}",
            f"{len(edges):,}",
            PATIENCE_SECONDS,
        )
        oracle.narrow_lp(edges, Clock())


def _by_mip(problem: Problem, domains: Mask) -> Floats:
    program, values = IntegerProgram(problem), np.full(len(domains), np.inf)
    for edge in track(np.flatnonzero(domains).tolist(), "solving MIPs"):
        answer = program.minimise(problem.edges.assign(domains, edge), Clock())
        values[edge] = answer.cost if answer.settled else np.nan
    return values
