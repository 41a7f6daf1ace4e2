"""A child process that answers each line with a line, within a time limit."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import threading
import weakref
from collections.abc import Sequence
from typing import IO

from acbylp.support.errors import PropagatorError
from acbylp.support.limits import MAX_FILE_BYTES

_EXIT_SECONDS = 1.0
_SHOWN_ERRORS = 300


class LineProcess:
    """Starts its program when first needed, and again after it has ended or failed."""

    def __init__(self, command: Sequence[str], timeout: float) -> None:
        self._command, self._timeout = command, min(timeout, threading.TIMEOUT_MAX)
        self._child: _Child | None = None
        self._inherited: _Child | None = None

    def exchange(self, request: str, timeout: float | None = None) -> str:
        """Send one line and return the next, or raise a PropagatorError that says what happened."""
        if self._child is not None and self._child.starter != os.getpid():
            self._inherited, self._child = self._child, None  # a fork leaves it to the parent
        reused, timeout = self._child is not None, timeout or self._timeout
        child, self._child = self._child or _Child(self._command), None
        try:
            line = child.talk(request.encode(), timeout)
            if line:
                self._child = child
                return line.decode("utf-8-sig", "replace")
            status = None if line is None else child.exit_status()
            last_words = child.last_words()
        finally:
            if self._child is None:
                child.abort()
        if status == 0 and reused:  # a program may answer once and end
            return self.exchange(request, timeout)
        if line is None:
            cause = f"no answer in {timeout:g} s; it must write a line and flush it"
        elif status is None:
            cause = "it closed its output without an answer"
        else:
            cause = f"it ended with status {status} and no answer"
        raise PropagatorError(cause + (f"; its last words: {last_words}" if last_words else ""))


class _Child:
    """One run of the program, in a process group of its own, so that its children end with it."""

    def __init__(self, command: Sequence[str]) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed with the process)
        try:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._errors,
                start_new_session=True,
            )
        except OSError as error:
            self._errors.close()
            raise PropagatorError(f"cannot start it: {error.strerror}") from None
        self.starter = os.getpid()
        self._finalizer = weakref.finalize(
            self, _dismiss, self._process, self._errors, self.starter
        )

    def abort(self) -> None:
        """End the program at once; a thread may still be blocked on its pipes."""
        self._finalizer.detach()
        _kill(self._process)
        threading.Thread(target=_close, args=(self._process, self._errors), daemon=True).start()

    def talk(self, request: bytes, timeout: float) -> bytes | None:
        """Return the next line that is not blank; empty at the end, and None on a timeout."""
        stdin, stdout = self._process.stdin, self._process.stdout
        assert stdin is not None and stdout is not None  # noqa: PT018
        lines: list[bytes] = []

        def converse() -> None:  # in a thread, as both the write and the read may block
            with contextlib.suppress(OSError, ValueError):
                stdin.write(request)
                stdin.flush()
            with contextlib.suppress(OSError, ValueError):
                while (line := stdout.readline(MAX_FILE_BYTES)).isspace():
                    pass
                lines.append(line)

        thread = threading.Thread(target=converse, daemon=True)
        thread.start()
        thread.join(timeout)
        return lines[0] if lines else None

    def exit_status(self) -> int | None:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(_EXIT_SECONDS)
        return self._process.returncode

    def last_words(self) -> str:
        """Return the end of what the program wrote to its standard error."""
        self._errors.seek(max(0, self._errors.seek(0, os.SEEK_END) - _SHOWN_ERRORS))
        return " ".join(self._errors.read().decode(errors="replace").split())


def _dismiss(process: "subprocess.Popen[bytes]", errors: IO[bytes], starter: int) -> None:
    """Close an idle program's input, and give it a moment to end by itself."""
    if starter != os.getpid():
        return
    _close(process, errors)
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(_EXIT_SECONDS)
    _kill(process)


def _close(process: "subprocess.Popen[bytes]", errors: IO[bytes]) -> None:
    for stream in filter(None, (process.stdin, process.stdout, errors)):
        with contextlib.suppress(OSError):
            stream.close()


def _kill(process: "subprocess.Popen[bytes]") -> None:
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()
