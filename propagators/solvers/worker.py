"""The process of a Python solver. It runs each program that it is sent, and replies ``answer``.

It imports nothing of acbylp, so that it starts quickly and shares no library with HiGHS.
"""

import faulthandler
import json
import os
import sys
from typing import Any


def serve(seconds: float) -> None:
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # what a solver prints is no reply
    for line in sys.stdin:
        faulthandler.dump_traceback_later(seconds, exit=True)  # in case nobody waits any more
        names: dict[str, Any] = {}
        try:
            exec(json.loads(line), names)
            reply = {"answer": names["answer"]}
        except Exception as error:
            reply = {"error": repr(error)}
        names.clear()
        faulthandler.cancel_dump_traceback_later()
        print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    serve(float(sys.argv[1]))
