"""The domains at a uniform sample of the nodes of one search."""

import random
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from acbylp.model import branching
from acbylp.model.problem import Problem
from acbylp.model.propagator import Filter, Propagator
from acbylp.model.spaces import MaskSpace
from acbylp.support.arrays import Mask
from acbylp.support.clock import Clock, within
from acbylp.support.registry import service

_LEAST_SEARCHED, _SEARCHED_PER_SAMPLE = 500, 20


class Node(NamedTuple):
    """The domains that a propagator is given after a decision. The root is number 0."""

    number: int
    depth: int
    domains: Mask


def sample_nodes(problem: Problem, count: int, upper_bound: float, clock: Clock) -> list[Node]:
    """Search with the problem's default propagator, and return up to ``count`` of the nodes.

    The search starts from ``upper_bound`` and takes no heuristic solution, since with one it
    often ends at the root.
    """
    watcher = _Watcher(service("best_propagator")(problem), count)
    side = "lower_bound" if problem.maximize else "upper_bound"
    with within(clock):
        if service("solve")(
            problem,
            watcher,
            **{side: problem.sign * upper_bound},
            heuristic=False,
            node_limit=max(_LEAST_SEARCHED, _SEARCHED_PER_SAMPLE * count),
            time_limit=clock.remaining,
        ).interrupted:
            raise KeyboardInterrupt
    return sorted(watcher.sample, key=lambda node: node.number)


class _Watcher(Propagator[Problem]):
    """Filters and branches as another propagator does, and keeps a reservoir of the nodes."""

    name = "the search"

    def __init__(self, method: Propagator[Any], count: int) -> None:
        self.sample: list[Node] = []
        self._method, self._count = method, count
        self._rng, self._seen, self._depth = random.Random(0), 0, 0

    def attach(self, problem: Problem, record: bool) -> Filter:
        run = self._method.start(problem, record)
        return lambda domains, bound: replace(run(domains, bound), solution=None)

    def repeats(self, problem: Problem) -> bool:
        return self._method.repeats(problem)

    def branching(self, problem: Problem) -> branching.Branching:
        on_masks = isinstance(self._method.space(problem), MaskSpace)
        split = (self._method.branching(problem) if on_masks else problem.branching())(problem)

        def watched(parent: branching.Node) -> Iterator[Mask]:
            depth = self._depth + 1
            for child in split(parent):
                self._see(child, depth)
                yield child

        return lambda _: watched

    def _see(self, domains: Mask, depth: int) -> None:
        self._seen, self._depth = self._seen + 1, depth
        if len(self.sample) < self._count:
            self.sample.append(Node(self._seen, depth, domains.copy()))
        elif (place := self._rng.randrange(self._seen)) < self._count:
            self.sample[place] = Node(self._seen, depth, domains.copy())
