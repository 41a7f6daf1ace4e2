"""Calls to a user's function, whose crash is reported with its place in the user's code."""

import traceback
from collections.abc import Callable
from typing import Any

from acbylp.support.errors import Declined, PropagatorError


def name_of(function: Any) -> str:
    """Return the name under which a user's function is shown."""
    return str(getattr(function, "__name__", type(function).__name__))


def call_user(function: Callable[..., Any], *arguments: Any) -> Any:
    """Return the function's answer. Whatever it raises, but ``Declined``, is a PropagatorError."""
    try:
        return function(*arguments)
    except Declined:
        raise
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        frame = frames[min(1, len(frames) - 1)]
        place = f"{frame.filename}, line {frame.lineno}"
        raise PropagatorError(f"{place}: {name_of(function)} raised {error!r}") from error
