"""The sweep of RMA, section 4: nothing here visits single values.

A *piece* is a homogeneously inconsistent range: a row of its start, its end (excluded),
``#inc(I, P(x))`` and ``#inc(I, C)``. See ``layout`` for the records.
"""

from typing import Any

from acbylp.propagators.max_csp.layout import Records
from acbylp.support.arrays import Ints
from acbylp.support.kernels import kernel

_FEW_STEPS = 64


@kernel
def compute_min_inc(
    arcs: Records, steps: Records, variables: Records, order: Ints, starts: Ints, spans: Ints,
    pieces: Ints,
) -> int:  # fmt: skip
    """Algorithm 1, for each stale variable. Return how many ranges were swept."""
    swept = 0
    for x in range(len(variables)):
        variable = variables[x]
        if not variable["stale"]:
            continue
        _sort_bounds(variable, steps, order)
        count = sweep(x, arcs, steps, variables, order, starts, spans, pieces)
        least, worst_own, worst_all, best = pieces[0, 2], 0, 0, 0
        for k in range(count):
            least, worst_own = min(least, pieces[k, 2]), max(worst_own, pieces[k, 2])
            worst_all = max(worst_all, pieces[k, 3])
            if pieces[k, 3] < pieces[best, 3]:
                best = k
        variable["least"], variable["best"] = least, pieces[best, 0]
        variable["worst_own"], variable["worst_all"], variable["stale"] = worst_own, worst_all, 0
        swept += count
    return swept


@kernel
def _sort_bounds(variable: Any, steps: Records, order: Ints) -> None:
    """Restore B(P(x)) of Definition 7, starting from its last order.

    A bound that has moved slides past its neighbours, as in section 4.5. Where that proves long,
    the wider passes of a Shell sort take over.
    """
    first, end = variable["first_step"], variable["end_step"]
    gap, budget = 1, _FEW_STEPS * (end - first)
    while gap:
        for k in range(first + gap, end):
            step, slot = order[k], k
            at = steps[step]["at"]
            while slot - gap >= first and steps[order[slot - gap]]["at"] > at:
                order[slot] = order[slot - gap]
                slot -= gap
            order[slot] = step
            if budget >= 0:
                budget -= k - slot
                if budget < 0:
                    gap = end - first
                    break
        gap = 1 if gap == 2 else gap * 5 // 11


@kernel
def sweep(
    x: int, arcs: Records, steps: Records, variables: Records, order: Ints, starts: Ints,
    spans: Ints, pieces: Ints,
) -> int:  # fmt: skip
    """Write the pieces of one domain, by Proposition 1, and return their number."""
    variable = variables[x]
    own = total = count = 0
    for arc in range(variable["first"], variable["end"]):
        own += arcs[arc]["base"] * arcs[arc]["owned"]
        total += arcs[arc]["base"]
    k, end = variable["first_step"], variable["end_step"]
    for span in range(starts[x], starts[x + 1]):
        low, opened = spans[span, 0], count
        while low < spans[span, 1]:
            while k < end and steps[order[k]]["at"] <= low:
                step = steps[order[k]]
                own += step["jump"] * arcs[step["arc"]]["owned"]
                total += step["jump"]
                k += 1
            if count == opened or pieces[count - 1, 2] != own or pieces[count - 1, 3] != total:
                pieces[count, 0], pieces[count, 2], pieces[count, 3] = low, own, total
                count += 1
            low = min(steps[order[k]]["at"], spans[span, 1]) if k < end else spans[span, 1]
            pieces[count - 1, 1] = low
    return count


@kernel
def remove_ranges(
    arcs: Records, steps: Records, variables: Records, order: Ints, starts: Ints, spans: Ints,
    pieces: Ints, limit: int, holes: bool, new_starts: Ints, new_spans: Ints,
) -> int:  # fmt: skip
    """Apply Theorem 3. Return the number of spans left, or -1 if a domain is emptied."""
    kept = 0
    for x in range(len(variables)):
        variable = variables[x]
        own_limit, all_limit = limit - variable["rest"], limit - variable["apart"]
        low, high = spans[starts[x], 0], spans[starts[x + 1] - 1, 1]
        opened = kept
        if variable["worst_own"] > own_limit or variable["worst_all"] > all_limit:
            for k in range(sweep(x, arcs, steps, variables, order, starts, spans, pieces)):
                if pieces[k, 2] <= own_limit and pieces[k, 3] <= all_limit:
                    if kept == opened or new_spans[kept - 1, 1] < pieces[k, 0]:
                        new_spans[kept, 0] = pieces[k, 0]
                        kept += 1
                    new_spans[kept - 1, 1] = pieces[k, 1]
            if kept == opened:
                return -1
            if not holes:
                low, high, kept = new_spans[opened, 0], new_spans[kept - 1, 1], opened
        if kept == opened:
            for span in range(starts[x], starts[x + 1]):
                if spans[span, 0] < high and spans[span, 1] > low:
                    new_spans[kept, 0] = max(spans[span, 0], low)
                    new_spans[kept, 1] = min(spans[span, 1], high)
                    kept += 1
        new_starts[x + 1] = kept
    return kept
