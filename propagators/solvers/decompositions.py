"""Each global constraint in terms of sums and tables, for a solver that lacks it."""

import itertools
from collections import Counter
from collections.abc import Callable, Mapping

from acbylp.propagators.solvers.graphs import GraphDecompositions
from acbylp.propagators.solvers.vocabulary import Automaton, Row, Var
from acbylp.propagators.solvers.writer import NoSolution


class Decompositions(GraphDecompositions):
    """A back end overrides what its solver has a constraint for."""

    def knapsack(self, xs: list[Var], weights: list[int], capacity: int) -> None:
        items = zip(xs, weights, strict=True)
        self.weighted_sum(
            {x: {v: v * w for v in self.domains[x]} for x, w in items}, None, capacity
        )

    def cardinality(self, xs: list[Var], counts: Mapping[int, tuple[int, int]]) -> None:
        for value, (least, most) in counts.items():
            self.weighted_sum({x: {value: 1} for x in xs}, least, most)

    def regular(self, xs: list[Var], automaton: Automaton) -> None:
        self.cost_regular(xs, automaton, {})

    def cost_regular(self, xs: list[Var], automaton: Automaton, costs: Mapping[Row, int]) -> None:
        state, tails = self.variable([0]), {0: 0}
        for x, arcs in zip(xs, self.unrolled(xs, automaton), strict=True):
            heads = {head: k for k, head in enumerate(dict.fromkeys(arc[2] for arc in arcs))}
            before, state = state, self.variable(list(heads.values()))
            rows: dict[Row, int] = {
                (tails[a], v, heads[b]): costs.get((a, v), 0) for a, v, b in arcs
            }
            self.cost_table([before, x, state], rows)
            tails = heads

    def unrolled(self, xs: list[Var], automaton: Automaton) -> list[list[Row]]:
        """Return the transitions that each variable makes in some accepted word."""
        layers: list[list[Row]] = []
        states, step = {0: None}, automaton.transitions
        for x in xs:
            pairs = ((state, value) for state in states for value in self.domains[x])
            layers.append([(*pair, step[pair]) for pair in pairs if pair in step])
            states = dict.fromkeys(arc[2] for arc in layers[-1])
        alive = set(automaton.accepting)
        for arcs in reversed(layers):
            arcs[:] = [arc for arc in arcs if arc[2] in alive]
            alive = {arc[0] for arc in arcs}
        if not alive:
            raise NoSolution
        return layers

    def sequence(
        self, xs: list[Var], counted: list[int], window: int, least: int, most: int
    ) -> None:
        ones = dict.fromkeys(counted, 1)
        for first in range(len(xs) - window + 1):
            self.weighted_sum(dict.fromkeys(xs[first : first + window], ones), least, most)

    def at_most_values(self, xs: list[Var], count: Var) -> None:
        """The models state this again as a sum of flags, so there is nothing to add."""

    def flagged(self, xs: list[Var], flags: list[Var], exactly: bool) -> None:
        takers: list[list[Var]] = [[] for _ in flags]
        for x in xs:
            for value in self.domains[x]:
                takers[value].append(x)
                self.weighted_sum({x: {value: 1}, flags[value]: {1: -1}}, None, 0)
        for value, flag in enumerate(flags if exactly else []):
            self.weighted_sum({flag: {1: 1}} | {x: {value: -1} for x in takers[value]}, None, 0)

    def cost_table(self, xs: list[Var], costs: Mapping[Row, int]) -> None:
        """A further column holds the rank of each tuple's cost."""
        possible = self.within_domains(xs, costs)
        if len(xs) == 1 and len(possible) == len(self.domains[xs[0]]):
            own = Counter(self.costs.get(xs[0], {}))
            own.update({value: cost for (value,), cost in possible.items()})
            self.costs[xs[0]] = own
            return
        if len(xs) > 1 and not any(possible.values()):
            self.table(xs, list(possible))
            return
        rank = {cost: k for k, cost in enumerate(sorted(set(possible.values())))}
        level = self.variable(list(rank.values()))
        self.costs[level] = dict(enumerate(rank))
        self.table([*xs, level], [(*row, rank[cost]) for row, cost in possible.items()])

    def within_domains(self, xs: list[Var], costs: Mapping[Row, int]) -> dict[Row, int]:
        """Drop the tuples that the domains rule out."""
        domains = [set(self.domains[x]) for x in xs]
        kept = {row: c for row, c in costs.items() if all(map(set.__contains__, domains, row))}
        if not kept:
            raise NoSolution
        return kept

    def lookup(self, index: Var, entries: list[Var | int], result: Var | int) -> None:
        """If the index is a place, and the result a value, then the entry there is that value."""
        self.weighted_sum({index: {k: 1 for k in self.domains[index] if k >= len(entries)}}, 0, 0)
        result = self.as_variable(result)
        for place in (k for k in self.domains[index] if k < len(entries)):
            entry = self.as_variable(entries[place])
            for value in self.domains[result]:
                terms = {x: Counter[int]() for x in (index, result, entry)}
                terms[index][place] += 1
                terms[result][value] += 1
                terms[entry][value] -= 1
                self.weighted_sum(terms, None, 1)

    def as_array(self, entries: list[Var | int]) -> list[Var | int]:
        """Leave an array of numbers as it is, and make any other one all variables."""
        if any(isinstance(entry, Var) for entry in entries):
            return [self.as_variable(entry) for entry in entries]
        self.fits(max(abs(int(entry)) for entry in entries))
        return entries

    def cumulative(
        self, starts: list[Var], durations: list[Var | int], demands: list[int], capacity: int
    ) -> None:
        """One sum for each time at which a task may start."""
        runs = [self._runs(*task) for task in zip(starts, durations, strict=True)]
        for time in sorted({time for x in starts for time in self.domains[x]}):
            terms = {
                x: {value: demand for value, run in own.items() if time in run}
                for (x, own), demand in zip(runs, demands, strict=True)
            }
            self.weighted_sum(terms, None, capacity)

    def fitting(
        self,
        starts: list[Var],
        durations: list[Var | int],
        demands: list[int],
        capacity: int,
        needs_room: Callable[[int, list[int]], bool],
    ) -> list[int]:
        """Return the demands for a solver that takes some tasks of duration 0 to need room.

        ``needs_room`` tells those by their demand and the other demands. If such a task may last 0,
        it counts in sums instead. A task that is too large is made to last 0.
        """
        kept, lengths = [], [self.domains[d] if isinstance(d, Var) else [d] for d in durations]
        for duration, own, demand in zip(durations, lengths, demands, strict=True):
            if demand > capacity:
                self.weighted_sum({self.as_variable(duration): {k: k for k in own}}, None, 0)
            kept.append(demand if demand <= capacity and own[-1] else 0)
        whole = [
            0 if own[0] == 0 and needs_room(kept[j], kept[:j] + kept[j + 1 :]) else kept[j]
            for j, own in enumerate(lengths)
        ]
        if whole != kept:
            Decompositions.cumulative(self, starts, durations, kept, capacity)
        return whole

    def _runs(self, start: Var, duration: Var | int) -> tuple[Var, dict[int, range]]:
        """Return a variable that fixes when a task runs, and those times for each of its values."""
        if isinstance(duration, int):
            return start, {s: range(s, s + duration) for s in self.domains[start]}
        pairs = list(itertools.product(self.domains[start], self.domains[duration]))
        both = self.variable(list(range(len(pairs))))
        self.table([start, duration, both], [(*pair, k) for k, pair in enumerate(pairs)])
        return both, {k: range(s, s + d) for k, (s, d) in enumerate(pairs)}

    def bin_packing(
        self, xs: list[Var], sizes: list[int], capacities: list[int], costs: Mapping[Row, int]
    ) -> None:
        for b, capacity in enumerate(capacities):
            load = {x: {b: size} for x, size in zip(xs, sizes, strict=True)}
            self.weighted_sum({**load, self.opened(costs[b,]): {1: -capacity}}, None, 0)

    def loads(self, sizes: list[int], capacities: list[int], costs: Mapping[Row, int]) -> list[Var]:
        """Make the load of each bin, which costs when it is above 0, for a global constraint."""
        self.fits(total := sum(sizes))
        loads = [self.variable(range(min(capacity, total) + 1)) for capacity in capacities]
        for b, load in enumerate(loads):
            if costs[b,] and (most := self.domains[load][-1]):
                self.linear([load, self.opened(costs[b,])], [1, -most], "<=", 0)
        return loads

    def end(self, start: Var, duration: Var) -> Var:
        """Make a variable that can hold the end of a task."""
        first, last = (self.domains[start][k] + self.domains[duration][k] for k in (0, -1))
        return self.variable(range(first, last + 1))

    def opened(self, cost: int) -> Var:
        """Make a 0/1 variable that costs this much when it is 1."""
        self.costs[flag := self.variable([0, 1])] = {1: cost}
        return flag
