"""A solver as a propagator: each call states the model afresh, and propagates without search."""

import math
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import cached_property, partial
from typing import Any

import numpy as np

from acbylp.model.problem import Problem
from acbylp.model.propagator import Filter, Outcome, Propagator
from acbylp.propagators.solvers import models
from acbylp.propagators.solvers.back_end import BackEnd
from acbylp.propagators.solvers.choco import Choco
from acbylp.propagators.solvers.cp_sat import CPSAT
from acbylp.propagators.solvers.gecode import Gecode
from acbylp.propagators.solvers.or_tools import ORTools
from acbylp.propagators.solvers.process import SolverProcess
from acbylp.propagators.solvers.script import script
from acbylp.propagators.solvers.statement import Statement
from acbylp.propagators.solvers.toulbar2 import Toulbar2
from acbylp.propagators.solvers.writer import NoSolution
from acbylp.support.arrays import Mask
from acbylp.support.clock import Clock
from acbylp.support.errors import Declined, InputError, PropagatorError
from acbylp.support.registry import choose
from acbylp.support.validation import finite_number
from acbylp.truth.oracle import oracle_for

BACK_ENDS: dict[str, type[BackEnd]] = {
    "choco": Choco,
    "ortools": ORTools,
    "cp-sat": CPSAT,
    "toulbar2": Toulbar2,
    "gecode": Gecode,
}

_LONGEST_CALL, _WITNESS_SECONDS = 10**6, 10.0


@dataclass(frozen=True)
class SolverPropagator(Propagator[Problem]):
    """What another solver's propagation leaves of the domains. It runs in a process of its own.

    Parameters
    ----------
    solver
        ``choco``, ``ortools``, ``cp-sat``, ``toulbar2`` or ``gecode``.
    model
        ``global`` gives the costs to the solver's strongest global constraint that takes them.
        ``plain`` states the constraint and the cost apart.
    consistency
        One of the solver's own levels.
    timeout
        Seconds to wait for each answer.
    """

    solver: str
    model: str = "global"
    consistency: str | None = None
    timeout: float = 60.0

    def __post_init__(self) -> None:
        back_end = choose(BACK_ENDS, self.solver, "solver")
        choose(dict.fromkeys(back_end.models), self.model, f"model of {self.solver}")
        choose(dict.fromkeys(back_end.levels), self._level, f"consistency of {self.solver}")
        if not 0 < finite_number(self.timeout, "the timeout") <= _LONGEST_CALL:
            raise InputError(f"the timeout must be above 0 and at most {_LONGEST_CALL:,} seconds")
        _ = self.version

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, field.name) for field in fields(self))

    @property
    def name(self) -> str:
        changed = [self.model] * (self.model != "global")
        changed += [self._level] * (self._level != self._back_end.levels[0])
        return f"{self.solver} ({', '.join(changed)})" if changed else self.solver

    @cached_property
    def version(self) -> str:
        """The name and the version of the installed solver."""
        return self._back_end.version()

    def repeats(self, problem: Problem) -> bool:
        return False

    def attach(self, problem: Problem, record: bool) -> Filter:
        try:
            statement = models.state(problem)
        except Declined as refusal:
            return partial(_decline, str(refusal))

        def run(domains: Mask, upper_bound: float) -> Outcome:
            if (left := self._answer(statement, domains, upper_bound, False)) is None:
                return Outcome(None)
            kept = domains & statement.mask(left)
            return Outcome(kept if problem.edges.sizes(kept).all() else None)

        return run

    def solutions(
        self, problem: Problem, domains: Mask, upper_bound: float
    ) -> set[tuple[Any, ...]]:
        """Return every solution that the solver finds for its model. This tests the model."""
        statement = models.state(problem)
        found = self._answer(statement, domains, upper_bound, True)
        masks = (statement.mask([[code] for code in row]) for row in set(map(tuple, found or ())))
        return {tuple(problem.edges.values_at(mask)) for mask in masks}

    def about(self, problem: Problem) -> dict[str, Any]:
        """Return the solver's version, the settings, and the constraints posted at the root."""
        posted: dict[str, int] = {}
        with suppress(Declined, NoSolution):
            posted.update(self._write(models.state(problem), problem.edges.mask(), math.inf).posted)
        settings = {"model": self.model, "consistency": self._level}
        return {"solver": self.version, **settings, "constraints": posted}

    def script(self, problem: Problem, domains: Mask, upper_bound: float) -> str | None:
        """Return a Python file that repeats this call in the solver's own API, and judges it."""
        try:
            statement = models.state(problem)
            program = self._write(statement, domains, upper_bound).standalone()
        except (Declined, NoSolution):
            return None
        lost = self._lost_solution(problem, domains, upper_bound)
        return script(
            f"{self.version}: propagation without search, on a small {problem.kind} problem",
            statement,
            (statement.domains(domains), statement.limit(upper_bound)),
            None if lost is None else statement.codes[lost].tolist(),
            program,
        )

    def _lost_solution(self, problem: Problem, domains: Mask, upper_bound: float) -> Any:
        """Return the pairs of a solution within the bound: one that the solver loses, if any."""
        kept = None
        with suppress(PropagatorError):
            kept = self.attach(problem, False)(domains, upper_bound).domains
        oracle, clock = oracle_for(problem, domains), Clock(_WITNESS_SECONDS)
        pairs = np.flatnonzero(domains)
        for pair in pairs if kept is None else pairs[np.argsort(kept[pairs], kind="stable")]:
            if (
                chosen := oracle.witness(int(pair), problem.cutoff(upper_bound), clock)
            ) is not None:
                return chosen
        return None

    @property
    def _back_end(self) -> type[BackEnd]:
        return BACK_ENDS[self.solver]

    @property
    def _level(self) -> str:
        return self._back_end.levels[0] if self.consistency is None else self.consistency

    def _write(self, statement: Statement, domains: Mask, upper_bound: float) -> BackEnd:
        given = statement.domains(domains), statement.whole_costs, statement.limit(upper_bound)
        writer = self._back_end(*given, (self.model, self._level))
        statement.tell(writer)
        writer.finish()
        return writer

    def _answer(self, statement: Statement, domains: Mask, upper_bound: float, every: bool) -> Any:
        try:
            return self._process.ask(self._write(statement, domains, upper_bound).request(every))
        except NoSolution:
            return None

    @cached_property
    def _process(self) -> SolverProcess:
        return SolverProcess(self._back_end, (self.model, self._level), self.timeout)


def _decline(reason: str, *_: Any) -> Outcome:
    raise Declined(reason)
