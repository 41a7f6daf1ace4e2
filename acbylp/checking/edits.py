"""Simpler variants of a problem's data, made without knowing what the data means.

Most are nonsense, and ``from_dict`` refuses them.
"""

import itertools
import math
import operator
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeAlias

from acbylp.checking.cases import as_saved
from acbylp.model.problem import Problem

Data: TypeAlias = dict[str, Any]
Path: TypeAlias = tuple[int | str, ...]

_MOST_AXES = 5


def built(like: Problem, data: Data) -> Problem | None:
    """Return the problem of this data, or None if there is none."""
    try:
        return as_saved(like.from_dict(data))
    except Exception:  # a class may refuse mangled data in any way
        return None


def nodes(tree: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    """Yield every part of a tree of dicts and tuples, parents first."""
    yield path, tree
    if isinstance(tree, dict | tuple):
        for key, child in tree.items() if isinstance(tree, dict) else enumerate(tree):
            yield from nodes(child, (*path, key))


def with_numbers(tree: Any, change: Callable[[Any], Any]) -> Any:
    """Apply ``change`` to every number."""
    if isinstance(tree, dict):
        return {key: with_numbers(child, change) for key, child in tree.items()}
    if isinstance(tree, tuple):
        return tuple(with_numbers(child, change) for child in tree)
    return change(tree) if type(tree) in (int, float) else tree


def without_a_slice(data: Data) -> Iterator[tuple[Data, int]]:
    """Drop one position from lists that run in parallel, such as a matrix's row and column.

    Mentions of that position elsewhere, by its label or its number, may go with it.
    """
    lengths: dict[Path, set[int]] = {}
    for path, node in nodes(data):
        if isinstance(node, tuple):
            lengths.setdefault(axis_of(path), set()).add(len(node))
    for length in sorted({n for found in lengths.values() for n in found}, reverse=True):
        axes = [axis for axis, found in lengths.items() if found == {length}][:_MOST_AXES]
        for count in range(len(axes), 0, -1):
            for chosen, i in itertools.product(itertools.combinations(axes, count), range(length)):
                cut, others = _cut(data, chosen, i), set(data) - {axis[0] for axis in chosen}
                yield cut, i
                labels = [data[str(axis[0])][i] for axis in chosen if len(axis) == 1]
                for label in dict.fromkeys(x for x in labels if isinstance(x, int | str)):
                    yield from ((tidied, i) for tidied in _unmentioned(cut, others, label))
                yield from ((tidied, i) for tidied in _renumbered(cut, others, i, length))


def without_items(data: Data) -> Iterator[Data]:
    """Drop half of a list, or one item."""
    lists = [(path, node) for path, node in nodes(data) if isinstance(node, tuple)]
    for path, items in lists:
        if (half := len(items) // 2) > 2:
            yield replaced(data, path, items[:half])
            yield replaced(data, path, items[half:])
        for i in reversed(range(len(items))):
            yield replaced(data, path, items[:i] + items[i + 1 :])


def with_simpler_numbers(data: Data) -> Iterator[Data]:
    """Change all the costs at once, then one number, then one number wherever it appears."""
    changes: list[Callable[[float], float]] = [
        lambda x: 0,
        lambda x: round(x / 1000),
        lambda x: round(x / 10),
        lambda x: round(x / 2),
        lambda x: round(x * 10),
        round,
    ]
    for key in data:
        if data.get("maximize"):
            yield {
                **data,
                key: with_numbers(data[key], _on_floats(operator.neg)),
                "maximize": False,
            }
        for change in changes:
            yield {**data, key: with_numbers(data[key], _on_floats(change))}
    numbers = [(path, node) for path, node in nodes(data) if type(node) in (int, float)]
    for path, number in numbers:
        for simpler in simpler_numbers(number):
            edited = replaced(data, path, simpler)
            yield edited
            if (mirror := (*path[:-2], *path[:-3:-1])) != path and (mirror, number) in numbers:
                yield replaced(edited, mirror, simpler)  # a symmetric matrix
    for number in dict.fromkeys(x for _, x in numbers if isinstance(x, float)):
        for simpler in simpler_numbers(number):
            yield with_numbers(data, _on_floats(partial(_swapped, number, simpler)))


def simpler_numbers(number: float) -> list[Any]:
    """Return numbers of the same type that are easier on the eye, the easiest first."""
    whole = math.trunc(number)
    nearer: list[float] = [
        0,
        1,
        -1,
        abs(whole),
        *(int(whole / d) for d in (1000, 10, 2, 1.1)),
        whole,
    ]
    nearer += [round(number)] if number == whole else [round(number), math.copysign(0.5, number)]
    typed = dict.fromkeys(map(type(number), nearer))
    return [x for x in typed if ugliness(x) < ugliness(number)]


def ugliness(number: float) -> float:
    """Rank numbers: zero, then small whole ones, positive first, then fractions."""
    return abs(number) + 0.5 * (number < 0) + 100 * (number != math.trunc(number))


def _on_floats(change: Callable[[float], float]) -> Callable[[Any], Any]:
    """Costs are floats, while labels and counts are not."""
    return lambda number: float(change(number)) + 0.0 if isinstance(number, float) else number


def _swapped(old: float, new: float, number: float) -> float:
    return new if number == old else number


def axis_of(path: Path) -> Path:
    """Name all the lists at one depth under one key."""
    return tuple(step if isinstance(step, str) else -1 for step in path)


def _cut(tree: Any, axes: tuple[Path, ...], i: int, axis: Path = ()) -> Any:
    if isinstance(tree, dict):
        return {key: _cut(child, axes, i, (*axis, key)) for key, child in tree.items()}
    if not isinstance(tree, tuple):
        return tree
    items = tree[:i] + tree[i + 1 :] if axis in axes else tree
    return tuple(_cut(child, axes, i, (*axis, -1)) for child in items)


def _unmentioned(data: Data, keys: set[Any], label: Any) -> Iterator[Data]:
    """Drop a label from the lists under these keys; or drop the records that hold it."""

    def is_label(item: Any) -> bool:
        return type(item) is type(label) and item == label

    def holds_label(item: Any) -> bool:
        return isinstance(item, tuple) and any(map(is_label, item))

    def holds_its_pair(item: Any) -> bool:
        return holds_label(item) or (isinstance(item, tuple) and any(map(holds_label, item)))

    for unwanted in (is_label, holds_label, holds_its_pair):
        yield {k: _filtered(part, unwanted) if k in keys else part for k, part in data.items()}


def _renumbered(data: Data, keys: set[Any], i: int, length: int) -> Iterator[Data]:
    """Treat the whole numbers under these keys as positions; or one of them as the count."""
    for gone in (i, i + 1):  # counted from zero, or from one

        def shift(number: Any, gone: int = gone) -> Any:
            return number - 1 if isinstance(number, int) and number > gone else number

        for edited in _unmentioned(data, keys, gone):
            yield {
                k: with_numbers(part, shift) if k in keys else part for k, part in edited.items()
            }
    yield from ({**data, key: length - 1} for key in data if data[key] == length)


def _filtered(tree: Any, unwanted: Callable[[Any], bool]) -> Any:
    if isinstance(tree, dict):
        return {key: _filtered(child, unwanted) for key, child in tree.items()}
    if isinstance(tree, tuple):
        return tuple(_filtered(child, unwanted) for child in tree if not unwanted(child))
    return tree


def replaced(tree: Any, path: Path, new: Any) -> Any:
    if not path:
        return new
    key = path[0]
    child = replaced(tree[key], path[1:], new)
    return {**tree, key: child} if isinstance(key, str) else (*tree[:key], child, *tree[key + 1 :])
