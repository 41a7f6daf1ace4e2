"""The variables of a Max-CSP: their labels, and their values as ranges of whole numbers."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from acbylp.model.edges import distinct_labels
from acbylp.model.ranges import Ranges
from acbylp.support.arrays import Label
from acbylp.support.errors import InputError
from acbylp.support.limits import MAX_EDGES, MAX_VARIABLES, require_at_most
from acbylp.support.tables import abridge

MAX_VALUE = 2**48
"""Largest absolute value of a variable. The codes of symbols lie above it."""

MAX_SUM = 2**61
"""Largest sum of values, or of numbers of values, that the kernels may meet."""


def is_whole(value: Any) -> bool:
    """Say whether a value is a whole number. Any other is a *symbol*, such as ``"red"``."""
    return type(value) is int or (isinstance(value, Real) and bool(value % 1 == 0))


def listed(values: Any, what: str) -> Sequence[Label]:
    """Return a collection of values, as ``Ranges`` if they are all whole numbers."""
    if isinstance(values, range) and values.step == 1:
        values = Ranges((values.start, values.stop - 1)) if values else Ranges()
    elif not isinstance(values, Ranges):
        if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
            raise InputError(f"{what} must be a collection of values, such as range(10)")
        if isinstance(values, range):
            require_at_most((values.stop - values.start) // values.step, MAX_EDGES, "values")
        labels: Any = distinct_labels(values, f"value in {what}")
        if not all(map(is_whole, labels)):
            return tuple(labels)
        values = Ranges(*((int(label), int(label)) for label in labels))
    if values.spans and max(-values.spans[0][0], values.spans[-1][1]) > MAX_VALUE:
        raise InputError(f"{what} must lie between -2^48 and 2^48")
    ranges: Ranges = values
    return ranges


class Variables:
    """Numbers the variables, and gives each value a code. A whole number is its own code."""

    def __init__(self, domains: Mapping[Label, Iterable[Label]]) -> None:
        require_at_most(len(domains), MAX_VARIABLES, "variables")
        self.labels = distinct_labels(domains, "variable")
        if not self.labels:
            raise InputError("a problem needs at least one variable")
        self._indices = {label: index for index, label in enumerate(self.labels)}
        given = [listed(values, f"the domain of {x!r}") for x, values in domains.items()]
        mixed = (values for values in given if not isinstance(values, Ranges))
        self._symbols = list(
            dict.fromkeys(v for values in mixed for v in values if not is_whole(v))
        )
        self._codes = {symbol: MAX_VALUE + 1 + k for k, symbol in enumerate(self._symbols)}
        self.codes = [self.encode(x, values) for x, values in zip(self.labels, given, strict=True)]
        self.n_values = sum(map(len, self.codes))
        require_at_most(self.n_values, MAX_SUM, "values")

    def index(self, variable: Label) -> int:
        """Return the position of a variable's label."""
        try:
            return self._indices[variable]
        except (KeyError, TypeError):
            known = abridge(self.labels)
            raise InputError(f"unknown variable {variable!r}; the variables are {known}") from None

    def code(self, value: Any) -> int:
        """Return the code of a value."""
        if is_whole(value) and abs(value) <= MAX_VALUE:
            return int(value)
        if is_whole(value):
            raise InputError("a value must lie between -2^48 and 2^48")
        if value not in self._codes:
            raise InputError(f"no variable has the value {value!r}")
        return self._codes[value]

    def value(self, code: int) -> Label:
        """Return the value that a code stands for."""
        return code if code <= MAX_VALUE else self._symbols[code - MAX_VALUE - 1]

    def encode(self, variable: Label, values: Sequence[Label]) -> Ranges:
        """Return the codes of a domain, which must not be empty."""
        if not len(values):
            raise InputError(f"variable {variable!r} has an empty domain")
        if isinstance(values, Ranges):
            return values
        return Ranges(*((code, code) for code in map(self.code, values)))

    def decode(self, codes: Ranges) -> Sequence[Label]:
        """Return the values of a domain: ``Ranges``, or a list if it holds a symbol."""
        return codes if codes.spans[-1][1] <= MAX_VALUE else list(map(self.value, codes))

    def reach(self, variable: Label) -> int:
        """Return the largest absolute value of a variable that takes part in arithmetic."""
        spans = self.codes[self.index(variable)].spans
        if spans[-1][1] > MAX_VALUE:
            symbol = self.value(spans[-1][1])
            raise InputError(f"it needs whole numbers, but {variable!r} can be {symbol!r}")
        return max(-spans[0][0], spans[-1][1])


def plain_label(label: Any) -> Any:
    """Return a NumPy scalar as the Python object that it stands for."""
    return label.item() if isinstance(label, np.generic) else label
