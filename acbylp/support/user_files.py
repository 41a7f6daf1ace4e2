"""Loads a name from a user's Python file."""

import importlib.util
import sys
import traceback
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from acbylp.support.errors import InputError


def load_from_file(path: str, name: str) -> Any:
    """Run the file afresh, and return what it calls ``name``."""
    file = Path(path).resolve()
    spec = importlib.util.spec_from_file_location(f"acbylp_user_{uuid.uuid4().hex}", file)
    if not file.is_file() or spec is None or spec.loader is None:
        raise InputError(f"{path}: no such file")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))  # so that it can import its neighbours
    with blamed_on(path):
        spec.loader.exec_module(module)
    if (found := getattr(module, name, None)) is None:
        raise InputError(f"{path} does not define {name!r}")
    return found


@contextmanager
def blamed_on(path: str) -> Iterator[None]:
    """Report an exception in the user's code as bad input, with its file and line."""
    try:
        yield
    except SyntaxError as error:
        raise InputError(f"{path}, line {error.lineno}: {error.msg}") from error
    except Exception as error:
        frames, file = traceback.extract_tb(error.__traceback__), str(Path(path).resolve())
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == file]
        raise InputError(f"{path}{lines[-1] if lines else ''}: {error!r}") from error
