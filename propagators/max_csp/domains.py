"""Domains as unions of ranges (section 5.1), and how the search splits them."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from acbylp.formulations.max_csp import MaxCSP
from acbylp.formulations.max_csp.branching import VariableOrder
from acbylp.formulations.max_csp.variables import listed
from acbylp.model.branching import Node, Splitter
from acbylp.model.edges import LabelledDomains
from acbylp.model.ranges import Ranges
from acbylp.support.arrays import Ints, Label, Mask
from acbylp.support.errors import InputError


@dataclass(frozen=True, eq=False, slots=True)
class RangeDomains:
    """The domain of ``x`` is ``spans[starts[x]:starts[x + 1]]``: half-open, sorted and apart."""

    starts: Ints
    spans: Ints
    promising: Ints | None = None
    """The value of each variable that the search should try first."""

    @classmethod
    def of(cls, domains: Sequence[Ranges]) -> Self:
        starts = np.cumsum([0, *(len(values.spans) for values in domains)], dtype=np.int64)
        spans = [(first, last + 1) for values in domains for first, last in values.spans]
        return cls(starts, np.array(spans, dtype=np.int64))

    def ranges(self) -> list[Ranges]:
        spans = [(low, high - 1) for low, high in self.spans.tolist()]
        return [Ranges(*spans[a:b]) for a, b in itertools.pairwise(self.starts.tolist())]

    def sizes(self) -> Ints:
        sizes: Ints = np.add.reduceat(self.spans[:, 1] - self.spans[:, 0], self.starts[:-1])
        return sizes

    def narrowed(self, x: int, low: int, high: int) -> "RangeDomains | None":
        """Keep the values of ``x`` in ``[low, high)``; None if there are none."""
        first, end = self.starts[x : x + 2].tolist()
        clipped = ((max(a, low), min(b, high)) for a, b in self.spans[first:end].tolist())
        if not (kept := [(a, b) for a, b in clipped if a < b]):
            return None
        starts = self.starts.copy()
        starts[x + 1 :] += len(kept) - (end - first)
        return RangeDomains(starts, np.concatenate([self.spans[:first], kept, self.spans[end:]]))


class Listing:
    """Every value of a problem, in the order of its edges. It turns masks into ranges and back."""

    def __init__(self, problem: MaxCSP) -> None:
        self.root = root = RangeDomains.of(problem.coding.codes)
        self.offsets: Ints = np.concatenate([[0], np.cumsum(root.sizes())])
        self.codes: Ints = np.concatenate([np.arange(*span) for span in root.spans.tolist()])
        self._room = np.empty((len(self.codes) // 2 + len(root.spans), 2), dtype=np.int64)

    def ranges(self, domains: Mask) -> RangeDomains:
        from acbylp.propagators.max_csp.mask_kernels import write_spans

        starts = np.zeros(len(self.offsets), dtype=np.int64)
        count = write_spans(domains, self.offsets, self.codes, starts, self._room)
        return RangeDomains(starts, self._room[:count].copy())

    def mask(self, domains: RangeDomains) -> Mask:
        mask = np.empty(len(self.codes), dtype=np.bool_)
        for x, (first, end) in enumerate(itertools.pairwise(self.offsets.tolist())):
            ends = domains.spans[domains.starts[x] : domains.starts[x + 1]].ravel()
            mask[first:end] = ends.searchsorted(self.codes[first:end], side="right") % 2
        return mask


class RangeSpace:
    """What the search needs to know about ``RangeDomains``."""

    def __init__(self, problem: MaxCSP) -> None:
        self._problem, self._coding = problem, problem.coding

    @cached_property
    def listing(self) -> Listing:
        if reason := self._problem.too_many_values():
            raise InputError(reason)
        return Listing(self._problem)

    def root(self, domains: LabelledDomains | Mask | None) -> RangeDomains:
        coding = self._coding
        if isinstance(domains, np.ndarray):
            edges = self._problem.edges
            domains = edges.labelled(edges.mask(domains))
        codes = list(coding.codes)
        for variable, values in (domains or {}).items():
            x = coding.index(variable)
            codes[x] = coding.encode(variable, listed(values, f"the domain of {variable!r}"))
            if Ranges(*codes[x].spans, *coding.codes[x].spans) != coding.codes[x]:
                raise InputError(
                    f"the given domain of {variable!r} has a value that it cannot take"
                )
        return RangeDomains.of(codes)

    def size(self, domains: RangeDomains) -> int:
        return int((domains.spans[:, 1] - domains.spans[:, 0]).sum())

    def solution(self, domains: RangeDomains) -> Sequence[Label] | None:
        if self.size(domains) > len(self._coding.labels):
            return None
        return list(map(self._coding.value, domains.spans[:, 0].tolist()))

    def mask(self, domains: RangeDomains) -> Mask:
        return self.listing.mask(domains)

    def labelled(self, domains: RangeDomains) -> dict[Label, Any]:
        values = map(self._coding.decode, domains.ranges())
        return dict(zip(self._coding.labels, values, strict=True))


def split_ranges(problem: MaxCSP) -> Splitter:
    """Try the most promising value of a constrained variable, then halve what is left."""
    order = VariableOrder(problem)

    def split(node: Node) -> Iterator[RangeDomains]:
        domains: RangeDomains = node.domains
        x = order.choose(domains.sizes())
        low = int(domains.spans[domains.starts[x], 0])
        high = int(domains.spans[domains.starts[x + 1] - 1, 1])
        value = low if domains.promising is None else int(domains.promising[x])
        cuts = sorted({low, value, value + 1, (low + high) // 2, high})
        parts = sorted(itertools.pairwise(cuts), key=lambda part: part[0] != value)
        return order.watch(x, filter(None, (domains.narrowed(x, *part) for part in parts)))

    return split
