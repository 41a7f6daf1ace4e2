"""Progress of long loops. The library is silent until a front end installs a display."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeAlias, TypeVar

_Item = TypeVar("_Item")
Display: TypeAlias = Callable[[Iterable[Any], str], Iterable[Any]]

_display: ContextVar[Display | None] = ContextVar("display", default=None)


def track(items: Iterable[_Item], description: str) -> Iterable[_Item]:
    """Iterate over ``items``, with a progress bar if a display is installed."""
    display = _display.get()
    return items if display is None else display(items, description)


@contextmanager
def displaying(display: Display | None) -> Iterator[None]:
    """Send the progress of the enclosed work to ``display``; None hides it."""
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)
