"""One run, as plain data that can travel to a worker."""

import functools
import hashlib
import json
from collections.abc import Generator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from acbylp.support.errors import InputError
from acbylp.support.results import plain

Row: TypeAlias = dict[str, Any]
Finished: TypeAlias = Generator[tuple[str, Row, dict[str, Any]], None, None]
"""The key, the row and the environment of each run, as it finishes."""


@dataclass(frozen=True)
class Task:
    """A call of ``function(**parameters, **files)``, which returns a dict of plain data.

    The run's row holds the parameters, the file names, what the function returned, and ``run``:
    ``ok``, ``timeout`` or ``crashed`` (with ``error``).

    Parameters
    ----------
    function
        ``module:name``.
    parameters
        JSON data.
    files
        Input files by parameter name. The function gets a path to a copy on its own machine.
    time_limit
        Seconds after which the run is ended from outside. A search should be given a shorter
        limit of its own among the parameters, so that it can report what it found.
    """

    function: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    files: Mapping[str, Path] = field(default_factory=dict)
    time_limit: float | None = None

    def key(self) -> str:
        """Identify the run by all that decides its result, the content of its files included."""
        digests = {name: [path.name, _digest(path)] for name, path in self.files.items()}
        identity = [self.function, self.parameters, digests, self.time_limit]
        return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:20]

    def contents(self) -> dict[str, bytes]:
        """Read the files, for the journey."""
        return {name: _read(path) for name, path in self.files.items()}

    def row(self, found: Row) -> Row:
        """Put what a run found beside what it was given."""
        names = {name: path.name for name, path in self.files.items()}
        row: Row = plain({**self.parameters, **names, **found})
        return row


def _digest(path: Path) -> str:
    return _digest_as_of(path, path.stat().st_mtime_ns, path.stat().st_size)


@functools.cache
def _digest_as_of(path: Path, modified: int, size: int) -> str:
    return hashlib.sha256(_read(path)).hexdigest()


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
