"""Deterministic automata over codes, which is all that the solvers' ``regular`` takes."""

import numpy as np

from acbylp.formulations import Regular
from acbylp.formulations.diagrams.network import Network
from acbylp.propagators.solvers.vocabulary import Automaton, Row
from acbylp.support.arrays import Ints, Label
from acbylp.support.errors import Declined

MAX_STATES = 100_000


def determinised(problem: Regular) -> Automaton:
    """Apply the subset construction, which leaves a deterministic automaton as it is."""
    code = {value: j for j, value in enumerate(problem.edges.values)}
    moves: dict[Label, list[tuple[int, Label]]] = {}
    for at, value, to in problem.transitions:
        if value in code:
            moves.setdefault(at, []).append((code[value], to))
    subsets = [frozenset([problem.start])]
    number, transitions = {subsets[0]: 0}, {}
    for state, subset in enumerate(subsets):
        reached: dict[int, set[Label]] = {}
        for value, to in (move for at in subset for move in moves.get(at, ())):
            reached.setdefault(value, set()).add(to)
        for value in sorted(reached):
            if (target := frozenset(reached[value])) not in number:
                number[target] = len(subsets)
                subsets.append(target)
            transitions[state, value] = number[target]
        _require_few(len(subsets))
    accepting = [k for k, subset in enumerate(subsets) if not subset.isdisjoint(problem.accepting)]
    return Automaton(transitions, accepting)


def of_network(network: Network, codes: Ints) -> tuple[Automaton, dict[Row, float]]:
    """Take the nodes of a diagram for states. Also return the costs of the arcs that have one."""
    _require_few(network.terminal)
    steps = list(zip(network.tails.tolist(), codes[network.reads].tolist(), strict=True))
    transitions = dict(zip(steps, network.heads.tolist(), strict=True))
    costs: dict[Row, float] = {
        steps[k]: float(network.costs[k]) for k in np.flatnonzero(network.costs)
    }
    return Automaton(transitions, [network.terminal]), costs


def _require_few(states: int) -> None:
    if states > MAX_STATES:
        raise Declined(f"its automaton has more than {MAX_STATES:,} states")
