"""Makes Ctrl-C end a command promptly, even while HiGHS or a kernel holds the main thread."""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

INTERRUPTED = 130
_GRACE_SECONDS = 1.2

last_words: list[Callable[[], None]] = []
"""What to do before a forced exit, such as printing the best solution so far."""


@contextmanager
def before_forced_exit(words: Callable[[], None]) -> Iterator[None]:
    """Have these last words while the enclosed work runs."""
    last_words.append(words)
    try:
        yield
    finally:
        last_words.clear()


def watch_for_interrupts() -> None:
    """After Ctrl-C, give the main thread a moment to stop by itself, then end the process."""
    listener, alarm = socket.socketpair()
    alarm.setblocking(False)
    signal.set_wakeup_fd(alarm.detach(), warn_on_full_buffer=False)

    def watch() -> None:
        while signal.SIGINT not in listener.recv(64):
            pass
        time.sleep(_GRACE_SECONDS)
        try:
            while last_words:
                last_words.pop()()
            sys.stderr.flush()
        finally:
            os._exit(INTERRUPTED)

    threading.Thread(target=watch, daemon=True).start()
