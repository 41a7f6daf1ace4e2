"""Brings back what a function did to its variables in a forked child.

So a test that counts its propagator's calls in a list finds them there, as if there were no child.
"""

import functools
import io
import operator
import pickle
import sys
import sysconfig
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CellType, CodeType, FunctionType, MethodType, SimpleNamespace
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from acbylp.model.problem import Problem

_MOST_OBJECTS = 20_000
_MOST_BYTES = 2**20
_OURS = Path(__file__).resolve().parents[1]


def is_users_module(file: str | None) -> bool:
    """Say whether code is the user's own: not Python's, an installed package's, or the engine's."""
    libraries = [str(_OURS), *(sysconfig.get_path(k) for k in ("stdlib", "purelib", "platlib"))]
    return file is None or not any(map(Path(file).is_relative_to, libraries))


class _Variable(NamedTuple):
    """A global of a function, or an attribute of a class."""

    owner: Any
    name: str


class SideEffects:
    """Make it before the fork. The child calls ``changes``, and the parent ``apply``."""

    def __init__(self, roots: Iterable[Any]) -> None:
        self._objects: list[Any] = []
        self._numbers: dict[int, int] = {}
        waiting = deque(roots)
        waiting += [vars(root) for root in waiting if callable(root) and not isinstance(root, type)]
        while waiting and len(self._objects) < _MOST_OBJECTS:
            if id(item := waiting.popleft()) not in self._numbers:
                self._numbers[id(item)] = len(self._objects)
                self._objects.append(item)
                waiting += _reached_from(item)
        self._before = list(map(_content, self._objects))

    def changes(self) -> dict[int, bytes]:
        """Pickle the new content of each changed object, and leave out what cannot be."""
        changes = {}
        for number, (item, before) in enumerate(zip(self._objects, self._before, strict=True)):
            if not _same(before, now := _content(item)):
                pickler = cloudpickle.Pickler(buffer := io.BytesIO())
                pickler.persistent_id = lambda part: self._numbers.get(id(part))
                with suppress(Exception):
                    pickler.dump(now)
                    changes[number] = buffer.getvalue()
        return changes

    def apply(self, changes: dict[int, bytes]) -> None:
        objects = self._objects

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, number: int) -> Any:
                return objects[number]

        for number, pickled in changes.items():
            with suppress(Exception):
                _refill(objects[number], Unpickler(io.BytesIO(pickled)).load())


def _reached_from(item: Any) -> Iterator[Any]:
    if isinstance(content := _content(item), list):
        yield from content[:_MOST_OBJECTS]
    elif isinstance(item, tuple):
        yield from item[:_MOST_OBJECTS]
    elif isinstance(item, functools.partial):
        yield from (item.func, item.args, item.keywords)
    elif isinstance(item, MethodType):
        yield from (item.__self__, item.__func__)
    elif isinstance(item, classmethod | staticmethod):
        yield item.__func__
    elif isinstance(item, FunctionType) and is_users_module(item.__code__.co_filename):
        yield from (item.__closure__, item.__defaults__, item.__kwdefaults__, vars(item))
        names = _names(item.__code__) & item.__globals__.keys()
        yield from (_Variable(item.__globals__, name) for name in names)
    elif isinstance(item, type):
        own = filter(_is_users_class, item.__mro__)
        yield from (_Variable(cls, name) for cls in own for name in vars(cls))
    elif type(item) is SimpleNamespace or _is_users_class(type(item)):
        yield type(item)
        yield None if isinstance(item, Problem) else getattr(item, "__dict__", None)


def _is_users_class(cls: type) -> bool:
    module = str(cls.__module__)
    ours = module.partition(".")[0] in ("acbylp", *sys.stdlib_module_names)
    return not ours and is_users_module(getattr(sys.modules.get(module), "__file__", None))


def _names(code: CodeType) -> set[str]:
    inner = [_names(constant) for constant in code.co_consts if isinstance(constant, CodeType)]
    return set(code.co_names).union(*inner)


def _content(item: Any) -> list[Any] | bytes | None:
    """Return what a mutable object holds directly."""
    match item:
        case _Variable(owner, name):
            return [(owner if isinstance(owner, dict) else vars(owner)).get(name)]
        case CellType():
            with suppress(ValueError):  # which says that it is not yet bound
                return [item.cell_contents]
            return []
        case dict():
            return [*item, *item.values()]
        case list() | set() | deque():
            return list(item)
        case np.ndarray() if item.nbytes <= _MOST_BYTES and not item.dtype.hasobject:
            return item.tobytes()
    return None


def _same(before: Any, now: Any) -> bool:
    if isinstance(before, list):
        return len(before) == len(now) and all(map(operator.is_, before, now))
    return bool(before == now)


def _refill(item: Any, content: Any) -> None:
    match item:
        case _Variable(dict() as owner, name):
            owner[name] = content[0]
        case _Variable(owner, name):
            setattr(owner, name, content[0])
        case CellType():
            item.cell_contents = content[0]
        case np.ndarray():
            item[...] = np.frombuffer(content, item.dtype).reshape(item.shape)
        case dict():
            half = len(content) // 2
            item.clear()
            item.update(dict(zip(content[:half], content[half:], strict=True)))
        case _:
            item.clear()
            (item.update if isinstance(item, set) else item.extend)(content)
