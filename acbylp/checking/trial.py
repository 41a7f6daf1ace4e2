"""One filter under test: every call on it is recorded and judged."""

import copy
import math
import time
import traceback
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from acbylp.checking.cases import Call, Case
from acbylp.checking.faults import ROUNDING, Fault, listed, malformed, wrong_answers
from acbylp.checking.journal import Activity, Journal
from acbylp.checking.referee import Truth, Undecided
from acbylp.checking.tally import Tally
from acbylp.model.problem import Problem
from acbylp.model.propagator import Filter, Outcome, Promise, Propagator
from acbylp.support.arrays import Mask
from acbylp.support.clock import Clock
from acbylp.support.errors import Declined, PropagatorError, SolverError


class Finding(NamedTuple):
    """A counterexample, and what goes wrong on its last call."""

    case: Case
    fault: Fault


class FaultFound(Exception):
    """Ends a trial at its first fault."""

    def __init__(self, finding: Finding) -> None:
        self.finding = finding


@dataclass(frozen=True)
class Bench:
    """What the trials of one check have in common."""

    tally: Tally
    strict: bool
    seconds: float
    """For finding the right answer to one call."""
    journal: Journal
    problems: list[Problem] = field(default_factory=list)
    """Kept alive, so that a propagator that caches by ``id(problem)`` never meets an id twice."""

    def truth(self, problem: Problem) -> Truth:
        return Truth(problem, self.seconds)


class Trial:
    """Calls one warm filter, and raises FaultFound at the first wrong answer."""

    def __init__(
        self, propagator: Propagator[Any], case: Case, truth: Truth, bench: Bench, size: int = 0
    ) -> None:
        self._propagator, self._truth, self._size = propagator, truth, size
        self._bench, self._tally, self._case = bench, bench.tally, case.with_calls(())
        self._problem = copy.copy(case.problem)  # a function may hang its state on the problem
        bench.problems.append(self._problem)
        self._promises = case.promises | propagator.promises(self._problem)
        self._filter: Filter | None = None
        self._answers: list[tuple[Mask, Mask]] = []

    def call(self, call: Call) -> Mask | None:
        """Return the domains that the filter leaves."""
        self._case = self._case.with_calls([*self._case.calls, call])
        self._bench.journal.add(call)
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
        try:
            outcome = self._run(given, call.upper_bound, when)
        except (Declined, SolverError) as excuse:
            self._tally.declined += 1
            self._tally.excuse = str(excuse) or None
            return call.domains
        if fault := self._tampering(call, given) or malformed(self._problem, call, outcome):
            raise self._found(fault, when)
        try:
            with self._truth.deciding():
                faults = wrong_answers(self._truth, call, outcome, self._promises)
                fault = next(filter(self._counts, faults), None)
                if not self._tally.solvable:
                    self._tally.solvable = bool(np.isfinite(self._truth.lower(call.domains)).any())
        except Undecided:
            self._tally.undecided += 1
            raise
        if fault is not None:
            raise self._found(fault, when)
        if outcome.domains is None:
            return None
        self._answers.append((outcome.domains, outcome.domains.copy()))
        return self._answers[-1][1]

    def _counts(self, fault: Fault) -> bool:
        lenient = fault.violation == ROUNDING and not self._bench.strict
        self._tally.ties_lost += lenient
        return not lenient

    def _run(self, domains: Mask, upper_bound: float, when: str) -> Outcome:
        self._tally.calls += 1
        self._bench.journal.note(Activity.CALLING)
        try:
            if self._filter is None:
                self._filter = self._propagator.attach(self._problem, self._case.record)
            start, clock = time.process_time(), Clock()  # which leaves out any compilation
            outcome = self._filter(domains, upper_bound)
            seconds = min(time.process_time() - start, clock.elapsed)
        except (Declined, SolverError):
            raise
        except (Exception, SystemExit) as error:
            raise self._found(_crash(error), when) from None
        finally:
            self._bench.journal.note(Activity.JUDGING)
        self._tally.note_time(self._size, self._case.width, seconds)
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


def replay(
    propagator: Propagator[Any], case: Case, truth: Truth, bench: Bench, thorough: bool = False
) -> Finding | None:
    """Make the calls of a case on a new filter, up to the first fault."""
    bench.journal.begin(case, 0)
    if propagator.objection(case.problem):
        return None
    if blamed := formulation_finding(case, truth, thorough):
        return blamed
    trial = Trial(propagator, case, truth, bench)
    try:
        with suppress(Undecided):
            for call in case.calls:
                trial.call(call)
    except FaultFound as found:
        return found.finding
    return None


def formulation_finding(case: Case, truth: Truth, thorough: bool = False) -> Finding | None:
    """Blame the problem's LP if it is wrong, for then no propagator can be judged by it."""
    if (fault := truth.formulation_fault(thorough)) is None:
        return None
    root = Call(case.problem.edges.mask(), math.inf)
    return Finding(case.with_calls([root]), Fault("formulation", fault.message, fault.flaw, fault))


def _crash(error: BaseException) -> Fault:
    cause = type(error.__cause__ or error).__name__
    if isinstance(error, PropagatorError):
        return Fault("crash", str(error), cause)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return Fault("crash", f"{frame.filename}, line {frame.lineno}: it raised {error!r}", cause)
