"""Cost-regular (Demassey, Pesant and Rousseau, 2006): the values spell a word of an automaton.

The LP sends one unit through the automaton unrolled over the variables, so it is ideal.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np

from acbylp.formulations.cost_tables import cost_table, random_table, restored_table, stored_table
from acbylp.model.edges import distinct_labels
from acbylp.model.problem import Problem
from acbylp.model.program import LinearProgram, ProgramBuilder
from acbylp.support.arrays import Label
from acbylp.support.errors import InputError
from acbylp.support.limits import MAX_EDGES, require_at_most


class Regular(Problem):
    """Give each variable a value so that, in order, they lead to an accepting state.

    Parameters
    ----------
    costs, variables, values, maximize
        As for ``Assignment``.
    transitions
        ``(state, value, next state)`` triples, or a dict ``{(state, value): next state}``. A value
        without a transition is forbidden in that state. The automaton need not be deterministic.
    start, accepting
        The first state, and the states in which a word may end.

    Examples
    --------
    >>> no_two_in_a_row = [("rested", 1, "rested"), ("rested", 2, "tired"), ("tired", 1, "rested")]
    >>> Regular([[3, 0]] * 3, no_two_in_a_row, "rested", ["rested", "tired"]).evaluate([2, 1, 2])
    3.0
    """

    kind = "regular"

    def __init__(
        self,
        costs: Any,
        transitions: Iterable[Sequence[Label]] | Mapping[Any, Label],
        start: Label,
        accepting: Iterable[Label],
        *,
        variables: Sequence[Label] | None = None,
        values: Sequence[Label] | None = None,
        maximize: bool = False,
    ) -> None:
        super().__init__(*cost_table(costs, variables, values, maximize), maximize=maximize)
        self.transitions = _triples(transitions)
        if not isinstance(accepting, Iterable) or isinstance(accepting, str):
            raise InputError(f"the accepting states must be a list, not {accepting!r}")
        self.accepting = distinct_labels(accepting, "accepting state")
        (self.start,) = distinct_labels([start], "state")
        ends = (state for triple in self.transitions for state in triple[::2])
        self.states = distinct_labels(dict.fromkeys(ends), "state")
        if unknown := {self.start, *self.accepting}.difference(self.states):
            raise InputError(f"the state {min(unknown, key=str)!r} is in no transition")
        unrolled = len(self.variables) * len(self.transitions)
        require_at_most(unrolled, MAX_EDGES, "transitions in the unrolled automaton")

    @classmethod
    def random(cls, rng: np.random.Generator, size: int) -> Self:
        n_states, n_values = int(rng.integers(1, 4)), int(rng.integers(2, 4))
        cells = np.argwhere(rng.random((n_states, n_values)) < 0.75)
        triples = [(state, j + 1, rng.integers(n_states)) for state, j in cells]
        triples.append((0, rng.integers(n_values) + 1, rng.integers(n_states)))
        states = sorted({state for triple in triples for state in triple[::2]})
        accepting = rng.permutation(states)[: rng.integers(len(states)) + 1]
        costs = random_table(rng, size, n_values)
        return cls(costs, triples, 0, accepting, maximize=rng.random() < 0.2)

    @property
    def ideal(self) -> bool:
        return True

    def satisfies(self, values: Sequence[Label]) -> bool:
        states = {self.start}
        for value in values:
            states = {to for at, read, to in self.transitions if at in states and read == value}
        return not states.isdisjoint(self.accepting)

    def formulate(self) -> LinearProgram:
        """One helper column for each transition that each variable can make."""
        edges, n_states = self.edges, len(self.states)
        number = {state: q for q, state in enumerate(self.states)}
        reading: dict[Label, list[tuple[int, int]]] = {}
        for at, value, to in self.transitions:
            reading.setdefault(value, []).append((number[at], number[to]))
        pairs = edges.pairs()
        arcs = [(e, *ends) for e, (_, v) in enumerate(pairs) for ends in reading.get(v, ())]
        edge, tail, head = np.array(arcs, dtype=np.int64).reshape(-1, 3).T
        layer = edges.variable_of[edge]
        inner = layer < len(self.variables) - 1
        usable = inner | np.isin(head, [number[state] for state in self.accepting])
        edge, tail, head, layer = (a[usable] for a in (edge, tail, head, layer))
        inner = inner[usable]

        builder = ProgramBuilder(edges, self.costs)
        flows = builder.add_helpers(np.zeros(len(edge)))
        nodes = [(variable, state) for variable in self.variables for state in self.states]
        supply = np.arange(len(nodes)) == number[self.start]
        leaving = layer * n_states + tail, flows, 1
        entering = ((layer + 1) * n_states + head)[inner], flows[inner], -1
        builder.add_rows("state", nodes, [leaving, entering], lower=supply, upper=supply)
        every = np.arange(len(edges))
        builder.add_rows("read", pairs, [(every, every, 1), (edge, flows, -1)], lower=0, upper=0)
        return builder.build()

    def to_dict(self) -> dict[str, Any]:
        return {
            **stored_table(self),
            "transitions": [list(triple) for triple in self.transitions],
            "start": self.start,
            "accepting": list(self.accepting),
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        return cls(**restored_table(data))


def _triples(given: Any) -> tuple[tuple[Label, Label, Label], ...]:
    try:
        rows = [(*key, to) for key, to in given.items()] if isinstance(given, Mapping) else given
        plain = ([x.item() if isinstance(x, np.generic) else x for x in row] for row in rows)
        return tuple(dict.fromkeys((at, value, to) for at, value, to in plain))
    except (TypeError, ValueError):
        raise InputError("each transition must be a triple (state, value, next state)") from None
