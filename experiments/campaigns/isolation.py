"""Runs tasks in a child process, so that a hang or a crash costs one row and no more."""

import hashlib
import json
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from acbylp.experiments.campaigns.records import environment
from acbylp.experiments.campaigns.tasks import Cargo, Row, Task

_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_local = threading.local()


class _Child:
    """A worker process. It is kept between runs, so that imports and kernels load once."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "acbylp.experiments.campaigns.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env={**_ONE_THREAD, **os.environ},
            start_new_session=True,
        )
        self._code = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self._answers: queue.Queue[str] = queue.Queue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as lines:
            for line in lines:
                self._answers.put(line)
        self._answers.put("")

    def home_of(self, contents: Mapping[str, bytes]) -> Path:
        """Return a folder with these Python files. It is kept, and Numba's cache with it."""
        digest = hashlib.sha256(pickle.dumps(sorted(contents.items()))).hexdigest()[:16]
        folder = Path(self._code.name, digest).resolve()
        return folder if folder.exists() else _filled(folder, contents)

    def ask(self, request: Mapping[str, Any], time_limit: float | None) -> Row:
        assert self._process.stdin is not None
        with suppress(OSError):  # a dead child gives EPIPE, or EINVAL on Windows
            print(json.dumps(request), file=self._process.stdin, flush=True)
        try:
            # The first line says that the run has started, so the limit leaves start-up out.
            answer = self._answers.get() and self._answers.get(timeout=time_limit)
        except queue.Empty:
            self.end()
            return {"run": "timeout", "error": f"ended after {time_limit:g} s"}
        if not answer:
            self.end()
            return {"run": "crashed", "error": f"died with status {self._process.returncode}"}
        row: Row = json.loads(answer)
        return row

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def end(self) -> None:
        """End the process and whatever it started."""
        if self._process.returncode is None:
            if sys.platform != "win32":
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(self._process.pid, signal.SIGKILL)
            self._process.kill()
            self._process.wait()
        if self._process.stdin is not None:
            with suppress(OSError):
                self._process.stdin.close()
        self._code.cleanup()


def execute(task: Task, cargo: Cargo, fresh: bool) -> tuple[Row, dict[str, Any]]:
    """Run a task on this machine, given its files. Return its row and the environment."""
    if fresh or not (hasattr(_local, "child") and _local.child.alive):
        end_child()
        _local.child = _Child()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        homes = {
            folder: _local.child.home_of(contents)
            if any(name.endswith(".py") for name in contents)
            else _filled(Path(scratch, str(number)), contents)
            for number, (folder, contents) in enumerate(cargo.folders.items())
        }
        files = {key: str(homes[folder] / name) for key, (folder, name) in cargo.paths.items()}
        parameters = {**task.parameters, **({"places": task.places} if task.places else {})}
        request = {"function": task.function, "parameters": parameters, "files": files}
        found = _local.child.ask(request, task.time_limit)
    for home in homes.values() if "error" in found else ():
        found["error"] = str(found["error"]).replace(f"{home}{os.sep}", "")
    return task.row(found), environment()


def _filled(folder: Path, contents: Mapping[str, bytes]) -> Path:
    for name, content in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
        (folder / name).chmod(0o700)  # a Python file may start a program that lies beside it
    return folder.resolve()


def end_child() -> None:
    """End this thread's worker process, if it has one."""
    if child := vars(_local).pop("child", None):
        child.end()
