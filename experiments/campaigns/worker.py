"""The process in which runs happen: it answers each line of JSON, until its input closes."""

import json
import os
import queue
import signal
import sys
import threading
from pathlib import Path
from typing import Any

from acbylp.support.errors import AcbylpError
from acbylp.support.registry import resolve
from acbylp.support.results import plain
from acbylp.support.user_files import forget_user_files


def serve() -> None:
    """Answer requests. What a run prints goes to standard error, and it reads nothing."""
    requests, answers = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    pending: queue.Queue[str] = queue.Queue()

    def listen() -> None:
        for line in requests:
            pending.put(line)
        if sys.platform != "win32":  # the parent is gone: end this process and any that it started
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        request = json.loads(pending.get())
        print("started", file=answers, flush=True)
        print(json.dumps(_run(**request)), file=answers, flush=True)


def _run(function: str, parameters: dict[str, Any], files: dict[str, str]) -> dict[str, Any]:
    forget_user_files()  # so that no run meets the state that another left
    try:
        found = resolve(function)(**parameters, **{name: Path(p) for name, p in files.items()})
        return {**plain(found), "run": "ok"}
    except Exception as error:
        cause = str(error) if isinstance(error, AcbylpError) else repr(error)
        return {"run": "crashed", "error": cause}


if __name__ == "__main__":
    serve()
