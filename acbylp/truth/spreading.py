"""Runs long work on every core, or on a Dask cluster. Short work stays in this process."""

import logging
import math
import multiprocessing
import threading
import time
import uuid
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, closing
from functools import partial
from typing import Any, Protocol, TypeAlias

import cloudpickle
import numpy as np

from acbylp.support.arrays import Ints
from acbylp.support.clock import Clock, check_time, time_left, within
from acbylp.support.cluster import connected
from acbylp.support.errors import InputError
from acbylp.support.processes.children import (
    FORKS,
    Child,
    ChildDied,
    first_ready,
    keep_to_one_core,
    usable_cores,
)
from acbylp.support.progress import displaying, track
from acbylp.support.user_files import pickled_with_files

TRIAL_SECONDS = 0.1
"""The work done here first, from which the length of the rest is estimated."""

WORTH_SECONDS = 0.5 if FORKS else 8.0
"""The estimate from which more processes pay."""

_TURN_SECONDS, _LARGEST_TURN, _POLL_SECONDS = 0.4, 2048, 0.05

Arrivals: TypeAlias = Generator[tuple[int, Any], None, None]
"""Reports from other processes: how many more items are done, and the findings."""

_unpacked = threading.local()


class Job(Protocol):
    """Work on numbered items. A copy of it, forked or pickled, can do any of them."""

    def open(self, items: Ints) -> Ints:
        """Return those of the items that still need work, in the same order."""

    def do(self, items: Ints) -> None:
        """Work on some items."""

    def findings(self) -> Any:
        """Return what a copy knows, for the original's ``merge``. Counts start again from zero."""

    def merge(self, findings: Any) -> None:
        """Take in what a copy has found."""


def complete(job: Job, items: Ints, description: str, scheduler: str | None = None) -> None:
    """Do the items, the earlier ones first, until the deadline of ``within``."""
    items, done = job.open(items), 0
    with closing(_progress(job, items, scheduler)) as progress:
        for position in track(range(len(items)), description):
            while done <= position:
                done = next(progress)


def _progress(job: Job, items: Ints, scheduler: str | None) -> Generator[int, None, None]:
    """Work here, until the rest looks long enough to spread. Yield how many items are done."""
    clock, review = Clock(), TRIAL_SECONDS
    for done in _turns(job, items):  # after a spread, nothing is open unless a worker was lost
        yield done
        if clock.elapsed >= review:
            review, rest = 2 * clock.elapsed, job.open(items[done:])
            pace = clock.elapsed / (len(items) - len(rest))
            if min(pace * len(rest), time_left()) > WORTH_SECONDS:
                review = math.inf
                for left in _spread(job, rest, pace, scheduler):
                    yield len(items) - max(1, left)


def _turns(job: Job, items: Ints) -> Iterator[int]:
    """Work in turns of a fraction of a second, and yield how many items are behind."""
    done, size = 0, 1
    while done < len(items):
        check_time()
        clock, chunk = Clock(), job.open(items[done : done + size])
        if len(chunk):
            job.do(chunk)
        done += size
        yield min(done, len(items))
        size = min(2 * size, _LARGEST_TURN) if clock.elapsed < _TURN_SECONDS / 2 else size
        size = max(1, size // 2) if clock.elapsed > 2 * _TURN_SECONDS else size


def _spread(job: Job, items: Ints, pace: float, scheduler: str | None) -> Iterator[int]:
    """Merge what other processes find, and yield how many items they have left."""
    if scheduler is not None:
        arrivals = _on_cluster(job, items, pace, scheduler)
    elif usable_cores() > 1 and multiprocessing.parent_process() is None:  # not itself a worker
        arrivals = _on_cores(job, items, min(usable_cores(), 2 + int(2 * pace * len(items))))
    else:
        return
    left = len(items)
    try:
        with closing(arrivals):
            for count, findings in arrivals:
                job.merge(findings)
                yield (left := left - count)
    except (Exception, CancelledError) as error:  # one that is the job's own will come again
        level = logging.DEBUG if scheduler is None else logging.WARNING
        logging.getLogger("acbylp").log(level, "the truth is computed here, after %r", error)


def _on_cores(job: Job, items: Ints, count: int) -> Arrivals:
    with ExitStack() as stack:
        shares = (items[first::count] for first in range(count))
        children = [stack.enter_context(Child(partial(_reports, job, own))) for own in shares]
        while children:
            child = first_ready(children, Clock(time_left()))
            try:
                yield child.receive()
            except (StopIteration, ChildDied):
                children.remove(child)


def _reports(job: Job, items: Ints) -> Arrivals:
    keep_to_one_core()
    clock, reported, _ = Clock(), 0, job.findings()
    for done in _turns(job, items):
        if done == len(items) or clock.elapsed > _TURN_SECONDS / 3:
            yield done - reported, job.findings()
            clock, reported = Clock(), done


def _on_cluster(job: Job, items: Ints, pace: float, scheduler: str) -> Arrivals:
    """Send each worker the job once, and then chunks of a second or so."""
    with connected(scheduler, time_left()) as client:
        if not (threads := sum(client.nthreads().values())):
            raise InputError("the cluster has no workers")
        name, count = uuid.uuid4().hex, max(threads, math.ceil(pace * len(items)))
        parcel = client.scatter(pickled_with_files(job), hash=False)
        waiting = np.array_split(items, min(count, len(items)))[::-1]
        running: set[Any] = set()
        while (waiting or running) and time_left() > 0:
            while waiting and len(running) < 2 * threads:
                task = partial(_on_worker, name, waiting.pop(), time_left())
                running.add(client.submit(task, parcel, pure=False))
            time.sleep(_POLL_SECONDS)
            finished = {future for future in running if future.done()}
            running -= finished
            yield from (future.result() for future in finished)
            if not client.nthreads():
                raise InputError("the cluster has lost its workers")


def _on_worker(name: str, items: Ints, seconds: float, parcel: bytes) -> tuple[int, Any]:
    if getattr(_unpacked, "name", None) != name:
        _unpacked.job, _unpacked.name = cloudpickle.loads(parcel), name
        _unpacked.job.findings()
    with displaying(None), within(Clock(seconds)):
        for _ in _turns(_unpacked.job, items):
            pass
    return len(items), _unpacked.job.findings()
