"""Many calls of one propagator in one child process, so that a crash or a hang costs one call."""

import multiprocessing
import pickle
from collections.abc import Iterator
from contextlib import suppress
from multiprocessing.reduction import ForkingPickler
from typing import Any, NamedTuple, Self

import cloudpickle
import numpy as np

from acbylp.auditing.runs import Status, call
from acbylp.model.problem import Problem
from acbylp.model.propagator import Filter, Outcome, Propagator
from acbylp.support import children
from acbylp.support.arrays import Mask
from acbylp.support.children import Child, ChildDied
from acbylp.support.clock import Clock
from acbylp.support.errors import InputError

_REPEATED_BELOW_SECONDS = 0.5


class Answer(NamedTuple):
    """What came of one call."""

    status: Status
    kept: Mask | None = None
    """All False when the propagator fails, and None unless it finished."""
    seconds: float | None = None
    reason: str | None = None


class Caller:
    """Attaches a propagator afresh for each call, so that no answer depends on an earlier one.

    The process is kept between calls and problems: imports and kernels load once.
    """

    def __init__(self, method: Propagator[Any]) -> None:
        self._method = method
        self._child: Child | None = None
        self._problem: Problem | None = None
        self._requests: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def call(self, problem: Problem, domains: Mask, upper_bound: float, clock: Clock) -> Answer:
        """Filter once, unless the clock expires first."""
        if objection := self._method.objection(problem):
            return Answer("declined", reason=objection)
        if clock.expired:
            return Answer("unfinished")
        try:
            child = self._ready_for(problem, clock)
            with suppress(OSError):  # a child that has died says so below
                self._requests.send((domains, upper_bound))
            answer: Answer = child.receive(clock)
            return answer
        except TimeoutError:
            self.stop()
            return Answer("unfinished")
        except ChildDied as death:
            self.stop()
            return Answer("crashed", reason=f"it {death}")

    def stop(self) -> None:
        if self._child is not None:
            self._child.stop()
            self._requests.close()
        self._child = self._problem = None

    def _ready_for(self, problem: Problem, clock: Clock) -> Child:
        if self._child is not None and problem is not self._problem:
            try:
                self._requests.send(cloudpickle.dumps(problem))
                self._child.receive(clock)
            except Exception:  # the problem does not travel, but a new process inherits it
                self.stop()
        if self._child is None:
            far_end, self._requests = multiprocessing.Pipe(duplex=False)
            line = far_end if children.FORKS else bytes(ForkingPickler.dumps(far_end))
            method = self._method
            self._child = Child(lambda: _serve(method, problem, line))
            far_end.close()
        self._problem = problem
        return self._child


def _serve(method: Propagator[Any], problem: Problem, line: Any) -> Iterator[Answer | None]:
    requests, warm = pickle.loads(line) if isinstance(line, bytes) else line, False
    while True:
        request = requests.recv()
        if isinstance(request, bytes):
            problem = cloudpickle.loads(request)
            yield None
            continue
        answer = _answer(method, problem, *request)
        if not warm and answer.seconds is not None:
            warm = True
            if answer.seconds < _REPEATED_BELOW_SECONDS:  # its imports would show in the time
                answer = _answer(method, problem, *request)
        yield answer


def _answer(method: Propagator[Any], problem: Problem, domains: Mask, bound: float) -> Answer:
    try:
        run = call(timed := _Timed(method), problem, domains, bound)
    except InputError as error:  # it may suit the other instances
        return Answer("declined", reason=str(error))
    if run.outcome is None:
        return Answer(run.status, reason=str(run.error))
    left = run.outcome.domains
    return Answer("finished", np.zeros_like(domains) if left is None else left, timed.seconds)


class _Timed(Propagator[Problem]):
    """Times the filtering alone, as a search pays for it: not the set-up, and no records."""

    def __init__(self, method: Propagator[Any]) -> None:
        self._method, self.seconds = method, 0.0

    @property
    def name(self) -> str:
        return self._method.name

    def attach(self, problem: Problem, record: bool) -> Filter:
        run = self._method.start(problem, record=False)

        def timed(domains: Mask, upper_bound: float) -> Outcome:
            clock = Clock()
            outcome = run(domains, upper_bound)
            self.seconds = clock.elapsed
            return outcome

        return timed
