"""Work in a child process, which may abort or never end without harming its parent."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from types import ModuleType
from typing import Any, Self

import cloudpickle
from threadpoolctl import threadpool_limits

from acbylp.support.clock import PAUSES, Clock, Pauses, off_the_clock
from acbylp.support.processes import forks
from acbylp.support.processes.groups import Group
from acbylp.support.processes.parcels import Parcel, pack, parcels
from acbylp.support.processes.serving import Printed, Relays, Work, serve

FORKS = sys.platform == "linux"
"""Elsewhere a fork is missing or unsafe, so every child is a fresh interpreter."""

_POLL_SECONDS, _START_SECONDS = 0.05, 60.0
_starting: dict[int, threading.Lock] = {}
"""A lock for each process id, since a fork inherits its parent's while that is held."""


class ChildDied(Exception):
    """The process ended without a word. The message says how, as in "was killed by SIGABRT"."""


class StaysHere(Exception):
    """The work can be neither forked nor pickled, so only this process can do it."""


def usable_cores() -> int:
    """Count the cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def keep_to_one_core() -> None:
    """For a child beside others, whose cores the idle threads of its BLAS would spin on."""
    threadpool_limits(1, "blas")


class Child:
    """Runs ``work()`` in another process, and hands over each item that it yields.

    The process is a fork, unless the work holds a user's code and this process has threads, or
    ``fresh`` asks for a fresh interpreter and the work can be sent to one. Use it in a ``with``
    block, which ends the process and all that it started.
    """

    def __init__(self, work: Work, fresh: bool = False) -> None:
        self._work = work
        with off_the_clock():
            safe = FORKS and not forks.has_threads()
            for parcel in parcels(work, lossy=fresh) if fresh or not safe else ():
                if FORKS and not parcel.foreign:
                    safe = True
                    break
                if self._start_afresh(parcel):
                    return
        if not safe:
            raise StaysHere
        self._start(work)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def doubtful(self) -> bool:
        """Whether a crash may be the fork's doing. It counts only if it recurs with ``fresh``."""
        return self._forked and any(parcel.foreign for parcel in parcels(self._work, True))

    def send(self, item: Any) -> None:
        """Hand an item to ``serving.requests``, or raise if it cannot be pickled."""
        if self._forked:  # which has the user's modules
            content = cloudpickle.dumps(item) + cloudpickle.dumps({})
        else:
            content = pack(item, self._imports).content
        with suppress(OSError):  # a child that has died says so to ``receive``
            self._pipe.send_bytes(content)

    def receive(self, clock: Clock | None = None) -> Any:
        """Return the next item, or raise what the work raised.

        After the last item that is StopIteration. It is TimeoutError when the clock expires
        first, and ChildDied after an abort.
        """
        first_ready([self], clock)
        item, error = self._unread.pop()
        if error is not None:
            raise error
        return item

    @property
    def ready(self) -> bool:
        """Whether ``receive`` would return, or raise, at once. What it logs or prints is shown."""
        while not self._unread and wait([self._pipe, self._process.sentinel], 0):
            try:
                if not self._pipe.poll():
                    raise EOFError
                message = cloudpickle.loads(self._pipe.recv_bytes())
            except (EOFError, OSError):
                self._process.join(1)
                message = None, ChildDied(_ending(self._process.exitcode))
            if isinstance(message, logging.LogRecord):
                logging.getLogger("acbylp").handle(message)
            elif isinstance(message, Printed):
                getattr(sys, message.stream).write(message.text)
            else:
                self._unread.append(message)
        return bool(self._unread)

    def give_way(self) -> None:
        """From now on, use only the time on a core that nothing else wants."""
        self._group.give_way()

    def stop(self) -> None:
        self._process.kill()  # first, as it may not yet lead its group
        self._group.end()
        self._process.join()
        self._pipe.close()

    def _start(self, work: Work | None) -> None:
        self._forked = work is not None
        context: Any = multiprocessing.get_context("fork" if self._forked else "spawn")
        self.pauses = Pauses(context.RawArray("d", [PAUSES.seconds, 0.0]))
        """For a ``Clock`` that stands still while the child compiles."""
        self._pipe, far_end = context.Pipe()
        self._unread: list[tuple[Any, BaseException | None]] = []
        given = work, far_end, self.pauses.record, Relays.needed()
        self._process = context.Process(target=serve, args=given, daemon=True)
        try:
            with far_end, forks.forking(), _free_to_start(self._forked):
                self._process.start()
                self._group = Group(self._process.pid)
        except KeyboardInterrupt:
            self.stop()
            raise

    def _start_afresh(self, parcel: Parcel) -> bool:
        """Start an interpreter, and say whether it could unpack the work."""
        self._start(None)
        self._imports = parcel.imports
        try:
            self._pipe.send_bytes(parcel.content)
            self.receive(Clock(_START_SECONDS, Pauses()))
        except BaseException as error:
            self.stop()
            if isinstance(error, KeyboardInterrupt):
                raise
            return False
        return True


@contextmanager
def _free_to_start(forked: bool) -> Iterator[None]:
    """Lift what would keep this process from starting a child."""
    with _starting.setdefault(os.getpid(), threading.Lock()):
        own, script = multiprocessing.current_process(), sys.modules["__main__"]
        daemon, own.daemon = own.daemon, False  # a Dask worker is a daemon
        if not forked:  # or the child would run the user's script again
            sys.modules["__main__"] = ModuleType("__main__")
        try:
            yield
        finally:
            own.daemon, sys.modules["__main__"] = daemon, script


def first_ready(children: list[Child], clock: Clock | None = None) -> Child:
    """Wait for a child that has something to say. While they compile, our clocks stand still."""
    ends = [end for child in children for end in (child._pipe, child._process.sentinel)]
    while (first := next((child for child in children if child.ready), None)) is None:
        if clock is not None and clock.expired:
            raise TimeoutError
        before = [child.pauses.seconds for child in children]
        wait(ends, _POLL_SECONDS if clock is None else min(_POLL_SECONDS, clock.remaining))
        paused = [c.pauses.seconds - then for c, then in zip(children, before, strict=True)]
        PAUSES.add(max(0.0, *paused))
    return first


def _ending(code: int | None) -> str:
    if code is not None and code < 0:
        with suppress(ValueError):
            return f"was killed by {signal.Signals(-code).name}"
    return f"ended its process with status {code}"
