"""Reads the numbers of a knapsack from lists, dicts, series and data frames."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from acbylp.model.edges import distinct_labels
from acbylp.support.arrays import Ints, Label
from acbylp.support.errors import InputError
from acbylp.support.frames import as_ordered, is_frame, is_numbered
from acbylp.support.limits import MAX_MAGNITUDE
from acbylp.support.validation import whole_number


def labels_of(given: Any, labels: Iterable[Label] | None, what: str) -> tuple[Label, ...]:
    """Return ``labels``, or else the keys of a dict or a series, or else numbers from 1."""
    if labels is None:
        count = len(given) if _is_list(given) else 1
        labels = given.keys() if hasattr(given, "keys") else range(1, count + 1)
    return distinct_labels(labels, what)


def aligned(given: Any, labels: Sequence[Label], what: str, each: str) -> list[Any]:
    """Return one entry per label. A dict or a series is matched by its keys."""
    if not _is_list(given):
        raise InputError(f"the {what} must be a list with one entry per {each}, not {given!r}")
    if len(given) != len(labels):
        raise InputError(f"{len(given)} {what} were given for {len(labels)} {each}s")
    if not isinstance(given := as_ordered(given, labels, f"the {what}"), Mapping):
        return list(given)
    if missing := [label for label in labels if label not in given]:
        raise InputError(f"the {what} lack the {each} {missing[0]!r}")
    return [given[label] for label in labels]


def whole_numbers(given: Any, labels: Sequence[Label], what: str, each: str) -> Ints:
    """Return a whole number from zero up for each label. A lone number serves them all."""
    entries = aligned(given, labels, what, each) if _is_list(given) else [given] * len(labels)
    numbers = [
        whole_number(entry, f"among the {what}, that of {each} {label!r}", most=MAX_MAGNITUDE)
        for label, entry in zip(labels, entries, strict=True)
    ]
    return np.array(numbers, dtype=np.int64)


def weight_rows(weights: Any, items: Sequence[Label]) -> Any:
    """Return a list or a dict with one row of weights per resource."""
    if is_frame(weights):
        down, across = ((set(axis) == set(items), len(axis) == len(items)) for axis in weights.axes)
        by_columns = down > across or (down == across and is_numbered(weights.index))
        return dict((weights if by_columns else weights.T).items())
    if not _is_list(weights):
        raise InputError(f"the weights must be a list with one entry per item, not {weights!r}")
    if (
        isinstance(weights, Mapping)
        and weights.keys() == set(items)
        and all(map(_is_list, weights.values()))
    ):
        raise InputError("give the weights as one row for each resource, not one for each item")
    entries = weights.values() if isinstance(weights, Mapping) else weights
    return weights if any(map(_is_list, entries)) else [weights]


def _is_list(given: Any) -> bool:
    sized = hasattr(given, "__len__") and getattr(given, "ndim", 1) > 0
    return sized and not isinstance(given, str | bytes | set | frozenset)
