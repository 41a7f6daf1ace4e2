"""Splits and joins the words of a command as this system's shell would."""

import shlex
import subprocess
import sys
from collections.abc import Sequence

WINDOWS = sys.platform == "win32"


def split_command(command: str) -> list[str]:
    """Split at spaces outside quotes. On Windows a backslash is an ordinary character."""
    words = shlex.shlex(command, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if WINDOWS:
        words.escape = ""
    return list(words)


def join_command(words: Sequence[str]) -> str:
    return subprocess.list2cmdline(words) if WINDOWS else shlex.join(words)
