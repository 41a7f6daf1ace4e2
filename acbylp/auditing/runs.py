"""One call of each propagator, in which a crash or an endless loop harms no other."""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from acbylp.judging.calls import Run, call, is_foreign
from acbylp.model.problem import Problem
from acbylp.model.propagator import Propagator
from acbylp.support.arrays import Mask
from acbylp.support.clock import PAUSES, Clock, Pauses
from acbylp.support.errors import PropagatorError
from acbylp.support.kernels import share_compiler
from acbylp.support.processes.children import (
    Child,
    ChildDied,
    StaysHere,
    first_ready,
    keep_to_one_core,
    usable_cores,
)
from acbylp.support.registry import is_ours
from acbylp.truth.searches import SEARCH_FROM

_MOMENT, _LOOK_SECONDS = 1.0, 0.25
_COLD_SECONDS = 2.5
"""Calls that keep the clocks still for longer are compiling, and not loading."""


def distinct_names(names: Iterable[str]) -> list[str]:
    """Number the repeats of a name, as in ``<lambda> #2``."""
    given, counts = list(names), Counter[str]()
    distinct: list[str] = []
    for name in given:
        counts[name] += 1
        while counts[name] > 1 and f"{name} #{counts[name]}" in given:
            counts[name] += 1
        distinct.append(name if counts[name] == 1 else f"{name} #{counts[name]}")
    return distinct


class Calls:
    """The calls of one audit. ``runs`` says at any moment how far each has come."""

    def __init__(
        self, propagators: Sequence[Propagator[Any]], problem: Problem, domains: Mask, bound: float
    ) -> None:
        self._names = [propagator.name for propagator in propagators]
        self._calls = [partial(call, p, problem, domains, bound) for p in propagators]
        self._ours = [not is_foreign(propagator) for propagator in propagators]
        self._problem = problem
        self._warming: Child | None = None
        self._ended = [Run("unfinished", 0.0)] * len(propagators)
        self._running: dict[Child, tuple[int, Clock]] = {}

    @property
    def runs(self) -> list[Run]:
        runs = list(self._ended)
        for index, clock in list(self._running.values()):
            runs[index] = Run("unfinished", clock.elapsed)
        return runs

    @property
    def pending(self) -> bool:
        return bool(self._running)

    @property
    def can_be_missed(self) -> bool:
        """Whether only built-ins are still running, beside a call that has answered."""
        ours = all(self._ours[index] for index, _ in self._running.values())
        return ours and any(run.outcome is not None for run in self._ended)

    def make_here(self, tell: Callable[[str], None]) -> None:
        """Make the calls in this process, for as long as they take."""
        for index, work in enumerate(self._calls):
            tell(f"calling {self._names[index]}")
            self._ended[index] = work()

    def make_apart(self, clock: Clock, brief: float | None, tell: Callable[[str], None]) -> None:
        """Give each call a process, and a fair turn on a core of its own.

        A call that outlasts its turn goes on at a low priority, until ``wait`` or ``stop``. That
        of a built-in lasts at most ``brief`` seconds, and a moment once it leaves a core free.
        """
        cores, waiting = usable_cores(), list(range(len(self._calls)))
        turns: dict[int, Clock] = {}
        share_compiler(expected=sum(self._ours) > cores and len(self._problem.edges) >= SEARCH_FROM)
        paused = PAUSES.seconds
        while waiting or turns:
            while waiting and len(turns) < cores:
                seconds = clock.remaining / math.ceil(len(waiting) / cores)
                # Neighbours share kernels, so the cores start from both ends and compile each once.
                index = waiting.pop(-1 if any(turn < waiting[0] for turn in turns) else 0)
                if child := self._start(index):
                    most = brief if brief is not None and self._ours[index] else math.inf
                    turns[index] = Clock(min(seconds, most), child.pauses)
            tell(self._doing(turns, len(waiting)))
            soonest = min((turn.remaining for turn in turns.values()), default=0)
            self._collect(Clock(min(soonest, _LOOK_SECONDS), Pauses()))
            running = {index: child for child, (index, _) in self._running.items()}
            alone = brief is not None and not waiting and len(turns) < cores
            for index, turn in list(turns.items()):
                if index not in running:
                    del turns[index]
                elif turn.expired or (alone and self._ours[index] and turn.elapsed > _MOMENT):
                    del turns[index]
                    running[index].give_way()
        if PAUSES.seconds - paused > _COLD_SECONDS and cores > 1 and is_ours(type(self._problem)):
            with suppress(StaysHere):  # the truth compiles its own kernels meanwhile
                self._warming = Child(partial(_warm_up, self._problem))

    def wait(self, clock: Clock) -> bool:
        """Wait for the next call to end, and take in all that have. Say whether any has."""
        ended = self.pending and self._collect(clock)
        while self._running and self._collect(Clock(0)):
            pass
        return ended

    def stop(self) -> None:
        """End the calls that are still running."""
        self._ended = self.runs
        if self._warming is not None:
            self._warming.stop()
            self._warming = None
        while self._running:
            self._running.popitem()[0].stop()

    def _doing(self, turns: Iterable[int], waiting: int) -> str:
        paused = {index for child, (index, _) in self._running.items() if child.pauses.going_on}
        names = [self._names[index] + " (compiling)" * (index in paused) for index in turns]
        return f"calling {' and '.join(names)}" + f", then {waiting} more" * bool(waiting)

    def raise_if_all_crashed(self) -> None:
        """Then there is nothing to report."""
        if all(run.status == "crashed" for run in self.runs) and (error := self.runs[0].error):
            raise error

    def _start(self, index: int, fresh: bool = False) -> Child | None:
        try:
            child = Child(partial(_as_item, self._calls[index], self._ours[index]), fresh)
        except StaysHere:
            self._ended[index] = self._calls[index]()
            return None
        self._running[child] = index, Clock(None, child.pauses)
        return child

    def _collect(self, clock: Clock) -> bool:
        """Take in the next call to end, and say whether one did in time."""
        try:
            child = first_ready(list(self._running), clock)
        except TimeoutError:
            return False
        index, own_clock = self._running[child]
        try:
            self._ended[index] = child.receive()
        except ChildDied as ending:
            error = PropagatorError(f"{self._names[index]} {ending}")
            self._ended[index] = Run("crashed", own_clock.elapsed, error=error)
        del self._running[child]
        child.stop()
        if self._ended[index].status == "crashed" and child.doubtful:
            self._start(index, fresh=True)
        return True


def _warm_up(problem: Problem) -> Iterator[None]:
    """Leave the kernels of the heuristic in the cache."""
    problem.heuristic_solution(_LOOK_SECONDS)
    yield None


def _as_item(work: partial[Run], ours: bool) -> Iterator[Run]:
    """A built-in has one thread, so what its time has beyond the processor's is waiting."""
    if ours:
        keep_to_one_core()
    start, run = time.process_time(), work().portable()
    busy = time.process_time() - start
    yield replace(run, seconds=min(run.seconds, busy)) if ours else run
