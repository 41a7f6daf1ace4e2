"""Output files, written whole or not at all."""

import os
import shutil
import uuid
from pathlib import Path
from typing import TypeAlias

from acbylp.support.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]


def write_file(path: PathLike, content: str | bytes) -> None:
    """Replace the file at ``path`` in one step, so that a failure leaves the old one intact."""
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    try:
        if Path(path).exists() and not Path(path).is_file():  # a pipe or a device
            Path(path).write_bytes(data)
        else:
            _replace(Path(path).resolve(), data)
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror}") from None


def make_folder(path: Path) -> Path:
    """Create a folder and its parents unless they exist, and return it."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create the folder {path}: {error.strerror}") from None
    return path


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        draft.write_bytes(data)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
