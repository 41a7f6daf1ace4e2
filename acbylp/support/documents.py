"""Versioned JSON documents: what every stored format has in common."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NoReturn

import numpy as np

from acbylp.support.errors import InputError

MAX_NESTING = 40


def dump_document(format_name: str, version: int, /, **fields: Any) -> str:
    """Return one line of strict JSON that starts with its format and version."""
    document = {"format": format_name, "version": version, **fields}
    try:
        return json.dumps(document, allow_nan=False, default=_storable) + "\n"
    except (TypeError, ValueError) as error:
        raise InputError(f"cannot save as JSON: {error}") from None


def _storable(item: Any) -> Any:
    if isinstance(item, np.ndarray | np.generic):
        return item.tolist()
    if isinstance(item, range):
        return list(item)
    raise TypeError(f"{item!r} is not a number, a string or a tuple of them")


def plain_data(item: Any, depth: int = 0) -> Any:
    """Copy the user's data in the form in which it comes back from a file, or refuse it."""
    item = item.tolist() if isinstance(item, np.ndarray | np.generic) else item
    if depth > MAX_NESTING - 4:
        raise InputError("the data is nested too deeply")
    if isinstance(item, Mapping):
        if others := [key for key in item if not isinstance(key, str)]:
            raise InputError(f"a key of the data must be a string, not {others[0]!r:.40}")
        return {key: plain_data(value, depth + 1) for key, value in item.items()}
    if depth == 0:
        raise InputError(f"the data must be a dict, not {type(item).__name__}")
    if isinstance(item, list | tuple | range):
        return [plain_data(value, depth + 1) for value in item]
    if isinstance(item, str | int | None) or (isinstance(item, float) and np.isfinite(item)):
        return item
    raise InputError(f"data must be finite numbers, strings, lists and dicts, not {item!r:.40}")


def parse_json(content: str | bytes) -> Any:
    """Parse strict JSON, or raise a ValueError that says what is wrong."""
    try:
        return json.loads(content, parse_constant=_refuse, object_pairs_hook=_unique)
    except RecursionError:
        raise ValueError("it is nested too deeply") from None


def _refuse(constant: str) -> NoReturn:
    raise ValueError(f"{constant} is not a finite number")


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(fields := dict(pairs)) < len(pairs):  # a person might read one, and we the other
        raise ValueError("an object has the same key twice")
    return fields


@contextmanager
def fields_of(document: Any, format_name: str, version: int) -> Iterator[None]:
    """Check a document's format and version, and report a malformed field as an InputError."""
    if not isinstance(document, Mapping) or document.get("format") != format_name:
        raise InputError(f'this is not an {format_name} file: it lacks "format": "{format_name}"')
    found = document.get("version")
    if not isinstance(found, int) or not 1 <= found <= version:
        raise InputError(f"this release reads {format_name} up to version {version}, not {found!r}")
    with reading_fields():
        yield


@contextmanager
def reading_fields() -> Iterator[None]:
    """Report a missing or malformed field of parsed JSON as an InputError."""
    try:
        yield
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"the field {error} is missing") from None
    except (
        TypeError,
        ValueError,
        IndexError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        raise InputError(f"a field is malformed: {error}") from None


def tuples(data: Any, depth: int = 0) -> Any:
    """Turn the lists of parsed JSON into tuples, so that a tuple label is a label again."""
    if not isinstance(data, list | dict):
        return data
    if depth > MAX_NESTING:
        raise InputError(f"the JSON is nested more than {MAX_NESTING} levels deep")
    if isinstance(data, dict):
        return {key: tuples(value, depth + 1) for key, value in data.items()}
    return tuple([tuples(item, depth + 1) for item in data])
