"""The counters of PFC-RDAC and PFC-MRDAC, section 3: two for each value of each domain.

``own[e]`` is ``#inc((x, a), P(x))`` for the edge ``e = (x, a)``, and ``total[e]`` is
``#inc((x, a), C)``. The edges of ``x`` are ``offsets[x]:offsets[x + 1]``, and ``codes`` holds
their values in ascending order. See ``layout`` for the records.
"""

from typing import Any

import numpy as np

from acbylp.propagators.max_csp.layout import Records
from acbylp.support.arrays import Ints, Mask
from acbylp.support.kernels import kernel

_MOST = 2**63 - 1


@kernel
def update_counters(
    arcs: Records, steps: Records, old_arcs: Records, old_steps: Records, variables: Records,
    offsets: Ints, codes: Ints, domains: Mask, own: Ints, total: Ints,
) -> None:  # fmt: skip
    """Take back what each changed arc had added, add it anew, and find the least counters."""
    for x in range(len(variables)):
        variable = variables[x]
        if not variable["stale"]:
            continue
        for number in range(variable["first"], variable["end"]):
            arc, old = arcs[number], old_arcs[number]
            if arc["stale"] and _differs(arc, steps, old, old_steps):
                _add(old, old_steps, offsets, codes, own, total, -old["owned"], np.int64(-1))
                _add(arc, steps, offsets, codes, own, total, arc["owned"], np.int64(1))
                old["base"], old["owned"] = arc["base"], arc["owned"]
                for k in range(arc["first"], arc["end"]):
                    old_steps[k]["at"], old_steps[k]["jump"] = steps[k]["at"], steps[k]["jump"]
            arc["stale"] = 0
        _find_least(variable, offsets[x], offsets[x + 1], domains, own)
        variable["stale"] = 0


@kernel
def _differs(arc: Any, steps: Records, old: Any, old_steps: Records) -> bool:
    for k in range(arc["first"], arc["end"]):
        if steps[k]["at"] != old_steps[k]["at"] or steps[k]["jump"] != old_steps[k]["jump"]:
            return True
    return bool(arc["base"] != old["base"] or arc["owned"] != old["owned"])


@kernel
def _add(
    arc: Any, steps: Records, offsets: Ints, codes: Ints, own: Ints, total: Ints,
    own_sign: int, total_sign: Any,
) -> None:  # fmt: skip
    """Add the cost that an arc gives each value to that value's counters, times these signs.

    Callers write a constant sign as ``np.int64(1)``: Numba compiles once per literal argument.
    """
    edge, end = offsets[arc["variable"]], offsets[arc["variable"] + 1]
    level = arc["base"]
    for k in range(arc["first"], arc["end"] + 1):
        if k < arc["end"] and not steps[k]["jump"]:
            continue
        stop = _first_from(codes, edge, end, steps[k]["at"]) if k < arc["end"] else end
        if level:
            _increase(own[edge:stop], own_sign * level)
            _increase(total[edge:stop], total_sign * level)
        edge = stop
        level += steps[k]["jump"] if k < arc["end"] else 0


@kernel
def _increase(counters: Ints, amount: int) -> None:
    if amount:
        for k in range(len(counters)):
            counters[k] += amount


@kernel
def _first_from(codes: Ints, left: int, right: int, value: int) -> int:
    """Return the first edge of ``left:right`` whose value is at least ``value``."""
    while left < right:
        middle = (left + right) >> 1
        if codes[middle] < value:
            left = middle + 1
        else:
            right = middle
    return left


@kernel
def _find_least(variable: Any, first: int, end: int, domains: Mask, own: Ints) -> None:
    """Set ``#inc(x, P(x))`` of Definition 3, and note an edge that attains it."""
    least, best = _MOST, first
    for edge in range(first, end):
        if own[edge] < least and domains[edge]:
            least, best = own[edge], edge
    variable["least"], variable["best"] = least, best


@kernel
def reverse_directions(
    rules: Records, members: Ints, arcs: Records, steps: Records, old_arcs: Records,
    variables: Records, offsets: Ints, codes: Ints, domains: Mask, own: Ints, total: Ints,
    limit: int, rounds: int,
) -> int:  # fmt: skip
    """Move constraints to other variables, greedily, while the lower bound rises.

    As in Larrosa, Meseguer and Schiex (1999), a move is tried when the constraint costs more at
    the best value of the new variable than at that of the old one, and stays unless it loses.
    """
    bound = moves = 0
    for x in range(len(variables)):
        bound += variables[x]["least"]
    for _ in range(rounds):
        before = bound
        for number in range(len(rules)):
            rule = rules[number]
            for k in range(rule["first"], rule["end"]):
                source, target = rule["owner"], members[k]
                giver, taker = arcs[source], arcs[target]
                x, y = variables[giver["variable"]], variables[taker["variable"]]
                if source == target or y["size"] == 1 or bound > limit:
                    continue
                if _cost(taker, steps, codes[y["best"]]) <= _cost(giver, steps, codes[x["best"]]):
                    continue
                gain = -x["least"] - y["least"]
                _move(giver, taker, steps, variables, offsets, codes, domains, own, total)
                gain += x["least"] + y["least"]
                if gain < 0:
                    _move(taker, giver, steps, variables, offsets, codes, domains, own, total)
                    continue
                rule["home"] = rule["owner"] = target
                old_arcs[source]["owned"], old_arcs[target]["owned"] = 0, 1
                bound, moves = bound + gain, moves + 1
        if bound == before:
            break
    return moves


@kernel
def _cost(arc: Any, steps: Records, value: int) -> int:
    level: int = arc["base"]
    for k in range(arc["first"], arc["end"]):
        if steps[k]["at"] > value:
            break
        level += steps[k]["jump"]
    return level


@kernel
def _move(
    giver: Any, taker: Any, steps: Records, variables: Records, offsets: Ints, codes: Ints,
    domains: Mask, own: Ints, total: Ints,
) -> None:  # fmt: skip
    giver["owned"], taker["owned"] = 0, 1
    for arc in (giver, taker):
        x = arc["variable"]
        _add(arc, steps, offsets, codes, own, total, 2 * arc["owned"] - 1, np.int64(0))
        _find_least(variables[x], offsets[x], offsets[x + 1], domains, own)


@kernel
def remove_values(
    variables: Records, offsets: Ints, domains: Mask, own: Ints, total: Ints, limit: int,
    bounds: Ints, kept: Mask,
) -> bool:  # fmt: skip
    """Apply Theorem 2 and Property 3, and say whether every variable keeps a value."""
    feasible = True
    for x in range(len(variables)):
        rest, apart, some = variables[x]["rest"], variables[x]["apart"], False
        for edge in range(offsets[x], offsets[x + 1]):
            bounds[edge] = max(own[edge] + rest, total[edge] + apart)
            kept[edge] = domains[edge] & (bounds[edge] <= limit)
            some |= kept[edge]
        feasible &= some
    return feasible
