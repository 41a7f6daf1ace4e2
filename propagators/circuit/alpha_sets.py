"""The alpha-sets algorithm (section 4.2 of Boudreault and Quimper).

Each of the constraints (A) to (F) says that a *cheap* edge stays no dearer than a *dear* one.
The cities of a set move their multipliers together, each by its sign times alpha.
"""

from typing import NamedTuple

import numpy as np

from acbylp.propagators.circuit.records import Alteration, Constraints, OneTree, Unsigned
from acbylp.support.arrays import Floats, Ints, Mask
from acbylp.support.kernels import inner_kernel, kernel

# The columns of ``levels``: the constraint to loosen, how many of its four cities have been tried,
# and the last of them. At level 0, the two edges are those that swap when the edge is forced.
_CHEAP, _DEAR, _TRIED, _CITY = range(4)

_WORK_PER_KERNEL_CALL = 50_000_000  # Ctrl-C waits for the call to end


class AlphaSets(NamedTuple):
    """The limits of the search: cities in a set, sets for an edge, and a bound that suffices."""

    max_size: int
    max_rounds: int
    cutoff: float
    tolerance: float

    def raise_bounds(
        self,
        constraints: Constraints,
        tree: OneTree,
        partners: Ints,
        edges: Ints,
        first_shifts: Floats,
        bounds: Floats,
    ) -> Floats:
        """Raise the ``bounds`` of ``edges``, going on from the shifts that SIMPLE found.

        Returns the shift of every multiplier for the last of the edges.
        """
        size, levels = len(tree.excess), np.empty((self.max_size + 1, 4), np.int64)
        moves = Alteration(np.zeros(size), tree.excess.copy(), np.zeros(size, np.int64), levels)
        work = (self.max_rounds + 1) * 4**self.max_size * (len(bounds) + size)
        stride = max(1, _WORK_PER_KERNEL_CALL // work)
        for start in range(0, len(edges), stride):
            some = edges[start : start + stride]
            _alter(constraints, moves, tree.chosen, partners, some, first_shifts, bounds, *self[1:])
        return moves.shifts


@kernel
def _alter(
    constraints: Constraints,
    alteration: Alteration,
    chosen: Mask,
    partners: Ints,
    edges: Ints,
    first_shifts: Floats,
    bounds: Floats,
    max_rounds: int,
    cutoff: float,
    tolerance: float,
) -> None:
    tails, heads = constraints.tails, constraints.heads
    shifts, slopes, signs, levels = alteration
    for edge in edges:
        leaving, entering = (edge, partners[edge]) if chosen[edge] else (partners[edge], edge)
        levels[0, _CHEAP], levels[0, _DEAR] = leaving, entering
        for city in range(len(shifts)):
            shifts[city] = 0.0
        shifts[tails[edge]], shifts[heads[edge]] = first_shifts[edge, 0], first_shifts[edge, 1]
        _swap(tails, heads, slopes, leaving, entering)
        for _ in range(max_rounds):
            alpha, count = _find_set(constraints, alteration, edge, tolerance)
            for level in range(count):
                city = levels[level, _CITY]
                shifts[city] += signs[city] * alpha
                if slopes[city]:  # Lemma 1; alpha may be infinite
                    bounds[edge] += signs[city] * slopes[city] * alpha
                signs[city] = 0
            if count == 0 or bounds[edge] > cutoff:
                break
        _swap(tails, heads, slopes, entering, leaving)


@inner_kernel
def _swap(tails: Unsigned, heads: Unsigned, slopes: Ints, leaving: int, entering: int) -> None:
    slopes[tails[entering]] += 1
    slopes[heads[entering]] += 1
    slopes[tails[leaving]] -= 1
    slopes[heads[leaving]] -= 1


@inner_kernel
def _find_set(
    constraints: Constraints, alteration: Alteration, edge: int, tolerance: float
) -> tuple[float, int]:
    """Search by iterative deepening. Return alpha and the size of the first set that can move."""
    tails, heads = constraints.tails, constraints.heads
    slopes, signs, levels = alteration.slopes, alteration.signs, alteration.levels
    for limit in range(1, len(levels)):
        level, levels[0, _TRIED], cut_short = 0, 0, False
        while level >= 0:
            cheap, dear, tried = levels[level, _CHEAP], levels[level, _DEAR], levels[level, _TRIED]
            if tried == 4:
                level -= 1
                if level >= 0:
                    signs[levels[level, _CITY]] = 0
                continue
            levels[level, _TRIED] += 1
            own, other, sign = (dear, cheap, 1) if tried < 2 else (cheap, dear, -1)
            city = heads[own] if tried % 2 else tails[own]
            shared = city == tails[other] or city == heads[other]
            if level == 0:  # step 2
                sign = 1 if slopes[city] > 0 else -1
                if slopes[city] == 0 or (shared and tried >= 2):
                    continue
            elif shared or signs[city] or sign * slopes[city] < 0:  # step 8
                continue
            levels[level, _CITY], signs[city] = city, sign
            alpha, cheap, dear = _largest_step(constraints, alteration, edge, level, tolerance)
            if alpha > tolerance:  # step 6
                return alpha, level + 1
            if level + 1 < limit:  # step 7
                level += 1
                levels[level, _CHEAP], levels[level, _DEAR], levels[level, _TRIED] = cheap, dear, 0
            else:
                signs[city], cut_short = 0, True
        if not cut_short:
            break
    return 0.0, 0


@inner_kernel
def _largest_step(
    constraints: Constraints, alteration: Alteration, edge: int, top: int, tolerance: float
) -> tuple[float, int, int]:
    """Return alpha* (steps 4 and 5), and the cheap and dear edges of the constraint that sets it.

    The newest city goes first, since it is the likeliest to block.
    """
    tails, heads, penalised, incident_starts, incident, crossing_starts, crossing = constraints
    shifts, _, signs, levels = alteration
    partner = levels[0, _CHEAP] + levels[0, _DEAR] - edge
    alpha, cheap, dear = np.inf, -1, -1
    for level in range(top, -2, -1):
        if level < 0:  # (C) to (F): the partner against the other edges of R_e or C_e
            sign, start, stop = (1 if levels[0, _CHEAP] == edge else -1), 0, 1
        else:  # (A) and (B): the tree edges of a rising city, or the others of a falling one
            city = levels[level, _CITY]
            sign, side = signs[city], 2 * city + (signs[city] > 0)
            start, stop = incident_starts[side], incident_starts[side + 1]
        for i in range(start, stop):
            own, owner = (partner, edge) if level < 0 else (incident[i], incident[i])
            speed = signs[tails[own]] + signs[heads[own]]
            weight = penalised[own] + shifts[tails[own]] + shifts[heads[own]]
            for j in range(crossing_starts[owner], crossing_starts[owner + 1]):
                rival = crossing[j]
                u, v = tails[rival], heads[rival]
                closing = sign * (speed - signs[u] - signs[v])  # c_omega
                slack = sign * (penalised[rival] + shifts[u] + shifts[v] - weight)  # m_omega
                if closing > 0 and slack < alpha * closing:
                    alpha = slack / closing
                    cheap, dear = (own, rival) if sign > 0 else (rival, own)
                    if alpha <= tolerance:
                        return alpha, cheap, dear
    return alpha, cheap, dear
