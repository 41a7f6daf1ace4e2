"""What the search needs to know about a representation of domains."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from acbylp.model.edges import Edges, LabelledDomains
from acbylp.support.arrays import Label, Mask
from acbylp.support.errors import InputError


class Space(Protocol):
    """A representation of domains. The search never changes a domains object in place."""

    def root(self, domains: LabelledDomains | Mask | None) -> Any:
        """Return the problem's domains, narrowed to the user's, which may not be empty."""

    def size(self, domains: Any) -> int:
        """Count the values left, over all variables."""

    def solution(self, domains: Any) -> Sequence[Label] | None:
        """Return the value of each variable if all are fixed, and None otherwise."""

    def mask(self, domains: Any) -> Mask:
        """Return the same domains as a mask over the edges."""

    def labelled(self, domains: Any) -> dict[Label, Any]:
        """Return the values of each variable, for the user."""


class MaskSpace:
    """Domains as a flat mask over the edges."""

    def __init__(self, edges: Edges) -> None:
        self._edges = edges

    def root(self, domains: LabelledDomains | Mask | None) -> Mask:
        mask = self._edges.mask(domains)
        if not (sizes := self._edges.sizes(mask)).all():
            variable = self._edges.variables[sizes.argmin()]
            raise InputError(f"variable {variable!r} has an empty domain")
        return mask

    def size(self, domains: Mask) -> int:
        return int(np.count_nonzero(domains))

    def solution(self, domains: Mask) -> Sequence[Label] | None:
        fixed = self.size(domains) == len(self._edges.variables)
        return self._edges.values_at(domains) if fixed else None

    def mask(self, domains: Mask) -> Mask:
        return domains

    def labelled(self, domains: Mask) -> dict[Label, Any]:
        return self._edges.labelled(domains)
