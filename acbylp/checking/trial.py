"""One filter under test: every call on it is recorded and judged."""

import copy
import time
import traceback
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from acbylp.checking.cases import Call, Case
from acbylp.checking.faults import ROUNDING, Fault, listed, malformed, wrong_answers
from acbylp.checking.referee import Truth
from acbylp.model.problem import Problem
from acbylp.model.propagator import Filter, Outcome, Promise, Propagator
from acbylp.support.arrays import Mask
from acbylp.support.errors import PropagatorError

_SLOW_SECONDS = 0.5


class Finding(NamedTuple):
    """A counterexample, and what goes wrong on its last call."""

    case: Case
    fault: Fault


class FaultFound(Exception):
    """Ends a trial at its first fault."""

    def __init__(self, finding: Finding) -> None:
        self.finding = finding


@dataclass
class Tally:
    """What the trials of one check have in common."""

    strict: bool
    calls: int = 0
    slow_calls: int = 0
    ties_lost: int = 0
    problems: list[Problem] = field(default_factory=list)
    """Kept alive, so that a propagator that caches by ``id(problem)`` never meets an id twice."""


class Trial:
    """Calls one warm filter, and raises FaultFound at the first wrong answer."""

    def __init__(self, propagator: Propagator[Any], case: Case, truth: Truth, tally: Tally) -> None:
        self._propagator, self._truth, self._tally = propagator, truth, tally
        self._case = replace(case, calls=())
        self._problem = copy.copy(case.problem)  # a function may hang its state on the problem
        tally.problems.append(self._problem)
        self._promises = case.promises | propagator.promises(self._problem)
        self._filter: Filter | None = None
        self._answers: list[tuple[Mask, Mask]] = []

    def call(self, call: Call) -> Mask | None:
        """Return the domains that the filter leaves."""
        self._case = replace(self._case, calls=(*self._case.calls, call))
        kept = self._judged(call)
        shrunk = kept is not None and not np.array_equal(kept, call.domains)
        if kept is not None and shrunk and Promise.IDEMPOTENT in self._promises:
            ties_lost = self._tally.ties_lost
            again = self._judged(Call(kept, call.upper_bound), "called on its own output, ")
            gone = kept if again is None else kept & ~again
            if gone.any() and ties_lost == self._tally.ties_lost:
                did = "failed" if again is None else f"removed {listed(self._problem, gone)} too"
                raise self._found(Fault("not-idempotent", f"called on its own output, it {did}"))
        return kept

    def _judged(self, call: Call, when: str = "") -> Mask | None:
        given = call.domains.copy()
        outcome = self._run(given, call.upper_bound, when)
        if fault := self._tampering(call, given) or malformed(self._problem, call, outcome):
            raise self._found(fault, when)
        for fault in wrong_answers(self._truth, call, outcome, self._promises):
            if fault.violation != ROUNDING or self._tally.strict:
                raise self._found(fault, when)
            self._tally.ties_lost += 1
        if outcome.domains is None:
            return None
        self._answers.append((outcome.domains, outcome.domains.copy()))
        return self._answers[-1][1]

    def _run(self, domains: Mask, upper_bound: float, when: str) -> Outcome:
        self._tally.calls += 1
        try:
            if self._filter is None:
                self._filter = self._propagator.attach(self._problem, self._case.record)
            start = time.process_time()
            outcome = self._filter(domains, upper_bound)
        except (Exception, SystemExit) as error:
            raise self._found(_crash(error), when) from None
        self._tally.slow_calls += time.process_time() - start > _SLOW_SECONDS
        return outcome

    def _tampering(self, call: Call, given: Mask) -> Fault | None:
        """The search keeps both the masks that it passed and those that it got back."""
        if not np.array_equal(given, call.domains):
            return Fault("mutation", "it changed the mask that it was given; filter a copy")
        if not all(np.array_equal(*answer) for answer in self._answers):
            return Fault("mutation", "it changed a mask that it had returned before")
        return None

    def _found(self, fault: Fault, when: str = "") -> FaultFound:
        return FaultFound(Finding(self._case, fault._replace(message=when + fault.message)))


def replay(propagator: Propagator[Any], case: Case, truth: Truth, tally: Tally) -> Finding | None:
    """Make the calls of a case on a new filter, up to the first fault."""
    trial = Trial(propagator, case, truth, tally)
    try:
        for call in case.calls:
            trial.call(call)
    except FaultFound as found:
        return found.finding
    return None


def _crash(error: BaseException) -> Fault:
    cause = type(error.__cause__ or error).__name__
    if isinstance(error, PropagatorError):
        return Fault("crash", str(error), cause)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return Fault("crash", f"{frame.filename}, line {frame.lineno}: it raised {error!r}", cause)
