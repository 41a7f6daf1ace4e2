"""The filtering algorithm of each constraint: D(x)_C of Notation 2, kept as steps.

A domain is ``spans[starts[x]:starts[x + 1]]``, each span a half-open range. See ``layout``.
"""

from typing import Any

import numpy as np

from acbylp.propagators.max_csp.layout import Records
from acbylp.support.arrays import Ints
from acbylp.support.kernels import kernel

LINEAR, DISJUNCTION, TABLE, WINDOW, USER = range(5)
FAR = 2**62
"""Beyond every value and every sum."""


@kernel
def note_changes(
    rules: Records, arcs: Records, variables: Records, starts: Ints, spans: Ints,
    old_starts: Ints, old_spans: Ints,
) -> None:  # fmt: skip
    """Mark the constraints of each variable whose domain has narrowed or widened."""
    for x in range(len(variables)):
        first, end, shift = starts[x], starts[x + 1], old_starts[x] - starts[x]
        same = old_starts[x + 1] == end + shift
        size = 0
        for k in range(first, end):
            size += spans[k, 1] - spans[k, 0]
            same = same and spans[k, 0] == old_spans[k + shift, 0]
            same = same and spans[k, 1] == old_spans[k + shift, 1]
        if not same:
            variable = variables[x]
            variable["min"], variable["max"] = spans[first, 0], spans[end - 1, 1] - 1
            variable["size"], variable["stale"] = size, 1
            for arc in range(variable["first"], variable["end"]):
                rules[arcs[arc]["rule"]]["stale"] = 1


@kernel
def filter_constraints(
    rules: Records, members: Ints, arcs: Records, steps: Records, variables: Records
) -> int:
    """Bring the arcs of each stale constraint up to date, and return how many there were.

    ``filter_tables`` comes before, and ``weigh_guarded`` after.
    """
    filtered = 0
    for number in range(len(rules)):
        rule = rules[number]
        if not rule["stale"]:
            continue
        if rule["kind"] == LINEAR:
            _linear(rule, members, arcs, steps, variables)
        elif rule["kind"] == DISJUNCTION:
            one, other = arcs[members[rule["first"]]], arcs[members[rule["first"] + 1]]
            _overlap(one, other, variables[other["variable"]], steps)
            _overlap(other, one, variables[one["variable"]], steps)
        elif rule["kind"] != TABLE:
            _given_ranges(rule, members, arcs, steps)
        if rule["weight"] != 1 and not rule["guarded"]:
            for k in range(rule["first"], rule["end"]):
                _weigh(arcs[members[k]], steps, np.int64(0), rule["weight"])
        _hand_over(rule, members, arcs, variables)
        rule["stale"] = rule["guarded"]
        filtered += 1
    return filtered


@kernel
def _linear(rule: Any, members: Ints, arcs: Records, steps: Records, variables: Records) -> None:
    """Keep the values that fit when every other term is at its smallest, or at its largest."""
    least = most = 0
    for k in range(rule["first"], rule["end"] - rule["guarded"]):
        arc = arcs[members[k]]
        small, large = _term(arc, variables[arc["variable"]])
        least, most = least + small, most + large
    for k in range(rule["first"], rule["end"] - rule["guarded"]):
        arc = arcs[members[k]]
        small, large = _term(arc, variables[arc["variable"]])
        low, high = rule["low"] - (most - large), rule["high"] - (least - small)
        has_low, factor = rule["low"] > -FAR, abs(arc["factor"])
        if arc["factor"] < 0:
            low, high, has_low = -high, -low, rule["high"] < FAR
        if factor > 1:
            low, high = -(-low // factor), high // factor
        opening, closing = steps[arc["first"]], steps[arc["end"] - 1]
        closing["at"], closing["jump"] = max(low, high + 1), 1
        arc["base"] = has_low
        if has_low:  # with one side only, there is one step
            opening["at"], opening["jump"] = low, -1
        else:
            closing["at"] = high + 1


@kernel
def _term(arc: Any, variable: Any) -> tuple[int, int]:
    at_min, at_max = arc["factor"] * variable["min"], arc["factor"] * variable["max"]
    return min(at_min, at_max), max(at_min, at_max)


@kernel
def _overlap(arc: Any, other: Any, other_variable: Any, steps: Records) -> None:
    """Charge the starts that fit neither before the other activity nor after it."""
    opening, closing = steps[arc["first"]], steps[arc["first"] + 1]
    opening["at"], opening["jump"] = other_variable["max"] - arc["factor"] + 1, 1
    closing["at"], closing["jump"] = max(opening["at"], other_variable["min"] + other["factor"]), -1
    arc["base"] = 0


@kernel
def _given_ranges(rule: Any, members: Ints, arcs: Records, steps: Records) -> None:
    """Charge what lies outside the ranges whose ends are already in the steps."""
    for k in range(rule["first"], rule["end"] - rule["guarded"]):
        arc = arcs[members[k]]
        arc["base"] = 1
        for step in range(arc["first"], arc["end"], 2):
            steps[step]["jump"], steps[step + 1]["jump"] = -1, 1


@kernel
def filter_tables(
    rules: Records, members: Ints, arcs: Records, steps: Records, variables: Records,
    tuples: Ints, tally: Ints, starts: Ints, spans: Ints,
) -> None:  # fmt: skip
    """Charge each listed value its cheapest valid tuple. Two steps enclose each such value.

    ``tally`` holds the number of its valid listed tuples (-1 once it is gone) and their least cost.
    """
    for number in range(len(rules)):
        rule = rules[number]
        if not rule["stale"] or rule["kind"] != TABLE:
            continue
        first, end = rule["first"], rule["end"] - rule["guarded"]
        for k in range(first, end):
            arc = arcs[members[k]]
            for step in range(arc["first"], arc["end"], 2):
                value = steps[step]["at"]
                tally[step] = 0 if _meets(starts, spans, arc["variable"], value, value + 1) else -1
                tally[step + 1] = FAR
        arity = end - first
        for row in range(rule["low"], rule["high"], arity + 1):
            column = 0
            while column < arity and tally[tuples[row + column]] >= 0:
                column += 1
            if column == arity:
                for column in range(arity):
                    step = tuples[row + column]
                    tally[step] += 1
                    tally[step + 1] = min(tally[step + 1], tuples[row + arity])
        for k in range(first, end):
            arc, n_valid = arcs[members[k]], 1.0
            for other in range(first, end):
                if other != k:
                    n_valid *= variables[arcs[members[other]]["variable"]]["size"]
            arc["base"] = default = rule["default"]
            for step in range(arc["first"], arc["end"], 2):
                cost = tally[step + 1] if tally[step] >= n_valid else min(tally[step + 1], default)
                steps[step]["jump"], steps[step + 1]["jump"] = cost - default, default - cost


@kernel
def _meets(starts: Ints, spans: Ints, x: int, low: Any, high: Any) -> bool:
    """Say whether the domain of ``x`` has a value in ``[low, high)``."""
    left, right = starts[x], starts[x + 1]
    while left < right:
        middle = (left + right) >> 1
        if spans[middle, 1] <= low:
            left = middle + 1
        else:
            right = middle
    return bool(left < starts[x + 1] and max(spans[left, 0], low) < high)


@kernel
def _weigh(arc: Any, steps: Records, satisfied: Any, violated: int) -> None:
    """Replace the levels 0 and 1 of an arc by these two costs."""
    arc["base"] = satisfied + arc["base"] * (violated - satisfied)
    for step in range(arc["first"], arc["end"]):
        steps[step]["jump"] *= violated - satisfied


@kernel
def weigh_guarded(
    rules: Records, members: Ints, arcs: Records, steps: Records, variables: Records,
    starts: Ints, spans: Ints, forbidden: int,
) -> None:  # fmt: skip
    """Tie each constraint that is still stale to its violation variable s, as Definition 1 does."""
    for number in range(len(rules)):
        rule = rules[number]
        if not rule["stale"]:
            continue
        last, weight, n_free = rule["end"] - 1, rule["weight"], 0
        for k in range(rule["first"], last):
            n_free += variables[arcs[members[k]]["variable"]]["size"] > 1
        can_hold = _has_support(arcs[members[rule["first"]]], steps, starts, spans)
        at_zero = 0 if can_hold else forbidden
        at_one = weight if n_free or not can_hold else forbidden
        guard = arcs[members[last]]
        guard["base"], steps[guard["first"]]["jump"] = at_zero, at_one - at_zero
        s = variables[guard["variable"]]
        for k in range(rule["first"], last):
            arc = arcs[members[k]]
            # With the others fixed, a value that the filter keeps does satisfy the constraint.
            exact = n_free == (rule["kind"] != USER and variables[arc["variable"]]["size"] > 1)
            satisfied = 0 if s["min"] == 0 else forbidden if exact else weight
            _weigh(arc, steps, satisfied, forbidden if s["max"] == 0 else weight)
        rule["stale"] = 0


@kernel
def _has_support(arc: Any, steps: Records, starts: Ints, spans: Ints) -> bool:
    """Say whether the domain has a value that the arc, before it is weighed, leaves at level 0."""
    level, low = arc["base"], np.int64(-FAR)
    for step in range(arc["first"], arc["end"]):
        if level == 0 and _meets(starts, spans, arc["variable"], low, steps[step]["at"]):
            return True
        level, low = level + steps[step]["jump"], steps[step]["at"]
    return bool(level == 0 and _meets(starts, spans, arc["variable"], low, np.int64(FAR)))


@kernel
def _hand_over(rule: Any, members: Ints, arcs: Records, variables: Records) -> None:
    """Count the constraint where the partition says; once that is fixed, at a free variable."""
    owner = rule["home"]
    for k in range(rule["first"], rule["end"]):
        arc = arcs[members[k]]
        variable = variables[arc["variable"]]
        arc["owned"], arc["stale"], variable["stale"] = 0, 1, 1
        if variable["size"] > 1 and variables[arcs[owner]["variable"]]["size"] == 1:
            owner = members[k]
    rule["owner"], arcs[owner]["owned"] = owner, 1


@kernel
def compute_lb(rules: Records, arcs: Records, variables: Records) -> int:
    """Return the sum of Algorithm 2, and note what the others add to each variable's counters."""
    bound = 0
    for x in range(len(variables)):
        bound += variables[x]["least"]
        variables[x]["seen"] = -1
    for x in range(len(variables)):
        variable = variables[x]
        variable["rest"] = variable["apart"] = bound - variable["least"]
        for arc in range(variable["first"], variable["end"]):
            if not arcs[arc]["owned"]:
                owner = variables[arcs[rules[arcs[arc]["rule"]]["owner"]]["variable"]]
                if owner["seen"] != x:
                    owner["seen"] = x
                    variable["apart"] -= owner["least"]
    return bound
