"""Work in a child process, which may abort or never end without harming its parent."""

import ctypes
import io
import logging
import logging.handlers
import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from types import ModuleType
from typing import Any, NamedTuple, Self

import cloudpickle

from acbylp.support.clock import PAUSES, Clock, Pauses
from acbylp.support.progress import displaying

FORKS = sys.platform == "linux"
"""Elsewhere a fork is missing or unsafe, so a child starts afresh and its work is pickled."""

_POLL_SECONDS = 0.05
_SET_PARENT_DEATH_SIGNAL = 1


class ChildDied(Exception):
    """The process ended without a word. The message says how, as in "was killed by SIGABRT"."""


def usable_cores() -> int:
    """Count the cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Child:
    """Runs ``work()`` in another process, and hands over each item that it yields.

    Use it in a ``with`` block, which ends the process and all that it started.
    """

    def __init__(self, work: Callable[[], Iterable[Any]]) -> None:
        context: Any = multiprocessing.get_context("fork" if FORKS else "spawn")
        self.pauses = Pauses(context.RawArray("d", [PAUSES.seconds, 0.0]))
        """For a ``Clock`` that stands still while the child compiles."""
        self._pipe, far_end = context.Pipe(duplex=False)
        self._unread: list[tuple[Any, BaseException | None]] = []
        parcel = work if FORKS else cloudpickle.dumps(work)
        self._process = context.Process(target=_serve, args=(parcel, far_end, self.pauses.record))
        with _free_to_start():
            self._process.start()
        far_end.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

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
            elif isinstance(message, _Printed):
                getattr(sys, message.stream).write(message.text)
            else:
                self._unread.append(message)
        return bool(self._unread)

    def give_way(self) -> None:
        """From now on, use only the time on a core that nothing else wants."""
        if sys.platform != "win32":
            with suppress(OSError):
                os.setpriority(os.PRIO_PGRP, self._process.pid, 19)

    def stop(self) -> None:
        if sys.platform != "win32" and not self._pipe.closed:
            self._process.terminate()  # so that it can end a program in another group
            self._process.join(_POLL_SECONDS)
            with suppress(OSError):  # it may have ended, or not yet have its own group
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        self._process.join()
        self._pipe.close()


@contextmanager
def _free_to_start() -> Iterator[None]:
    """Lift what would keep this process from starting a child."""
    own, script = multiprocessing.current_process(), sys.modules["__main__"]
    daemon, own.daemon = own.daemon, False  # a Dask worker is a daemon
    if not FORKS:  # or the child would run the user's script again
        sys.modules["__main__"] = ModuleType("__main__")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # of a fork beside threads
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


def _serve(parcel: Any, pipe: Any, pauses: Any) -> None:
    try:
        _detach()
        PAUSES.record = pauses
        _work(parcel, pipe)
    finally:
        os._exit(0)  # in silence, and without the parent's exit handlers


def _detach() -> None:
    if sys.platform != "win32":
        os.setpgid(0, 0)  # Ctrl-C is for the parent, which ends this whole group
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGTTOU, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    if sys.platform == "linux":  # the thread below cannot act while native code holds the GIL
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _work(parcel: Any, pipe: Any) -> None:
    last: BaseException = StopIteration()
    forked = not isinstance(parcel, bytes)
    logger = logging.getLogger("acbylp")
    logger.handlers, logger.propagate = [_Forwarder(pipe)], False
    for stream in ("stdout", "stderr"):
        if not forked or getattr(sys, stream) not in (sys.__stdout__, sys.__stderr__):
            setattr(sys, stream, _Relay(stream, pipe))
    try:
        with displaying(None):
            for item in (parcel if forked else cloudpickle.loads(parcel))():
                _flush()
                pipe.send_bytes(cloudpickle.dumps((item, None)))
    except BaseException as error:
        last = error
    _flush()
    try:
        cloudpickle.loads(message := cloudpickle.dumps((None, last)))
    except Exception:
        message = cloudpickle.dumps((None, RuntimeError(repr(last))))
    pipe.send_bytes(message)


class _Printed(NamedTuple):
    stream: str
    text: str


class _Relay(io.TextIOBase):
    """Stands for a stream that lives in the parent's memory, as a notebook's does."""

    def __init__(self, stream: str, pipe: Any) -> None:
        self._stream, self._pipe = stream, pipe

    def write(self, text: str) -> int:
        self._pipe.send_bytes(cloudpickle.dumps(_Printed(self._stream, text)))
        return len(text)


class _Forwarder(logging.handlers.QueueHandler):
    """Sends what the toolkit logs to the parent, whose handlers show it."""

    def enqueue(self, record: logging.LogRecord) -> None:
        pipe: Any = self.queue
        pipe.send_bytes(cloudpickle.dumps(record))


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(Exception):
            stream.flush()


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    # A forked sibling holds the parent's sentinel open, so the parent's id is watched too.
    while parent.is_alive() and (not FORKS or os.getppid() == parent.pid):
        time.sleep(0.5)
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


def _ending(code: int | None) -> str:
    if code is not None and code < 0:
        with suppress(ValueError):
            return f"was killed by {signal.Signals(-code).name}"
    return f"ended its process with status {code}"
