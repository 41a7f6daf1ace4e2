"""Upper bounds recomputed from points. Any vector may be offered; no solver is trusted."""

from typing import NamedTuple

import numpy as np

from acbylp.model.program import LinearProgram
from acbylp.support import tolerances
from acbylp.support.arrays import Floats, Ints, Mask


class ConfirmedPoint(NamedTuple):
    """A point of the LP. An edge is exactly 1 in it only if its variable uses no other."""

    point: Floats
    cost: float
    """An upper bound on the LP, and on the LP value of each edge that is 1."""


def confirm_point(
    program: LinearProgram, point: Floats, domains: Mask, multipliers: Floats | None = None
) -> ConfirmedPoint | None:
    """Tidy a proposed point and check it in the user's units; None if it misses a row.

    The point is moved into the domains and the helpers' bounds, and each variable's shares are
    made to sum to one. A row may then be missed only by the rounding of its own fractional terms,
    so no big coefficient can hide a violation. Rows that the separator has yet to add are the
    caller's to find.

    Parameters
    ----------
    multipliers
        The duals that came with the point. What the point misses is then added to its cost at
        their prices, and a program of small whole numbers may be missed by a solver's noise.
    """
    used = np.flatnonzero(point != 0)
    values = point[used]
    if not np.isfinite(values).all():
        return None
    nearest = values.round()
    snapped = np.where(np.abs(values - nearest) <= tolerances.NOISE, nearest, values)
    return _confirm(program, used, snapped, domains, multipliers) or _confirm(
        program, used, values, domains, multipliers
    )


def _confirm(
    program: LinearProgram, used: Ints, values: Floats, domains: Mask, multipliers: Floats | None
) -> ConfirmedPoint | None:
    if (tidy := _within_bounds(program, used, values, domains)) is None:
        return None
    used, values = tidy
    lenient = multipliers is not None and program.has_plain_rows
    share = tolerances.NOISE if lenient else tolerances.ROUNDING
    above_lower, below_upper, allowed = slacks(program, used, values, share)
    missed = -np.minimum(np.minimum(above_lower, below_upper), 0.0)
    if (missed > allowed).any():
        return None
    cost = program.offset + float((program.costs[used] * values).sum())
    if multipliers is not None:
        if not lenient:  # a decimal is stored inexactly, so the row as written may be missed more
            missed += tolerances.UNIT_ROUNDOFF * program.row_reach * program.decimal_rows
        cost += float(np.abs(multipliers) @ missed)
    point = np.zeros(len(program.costs))
    point[used] = values
    return ConfirmedPoint(point, cost)


def _within_bounds(
    program: LinearProgram, used: Ints, values: Floats, domains: Mask
) -> tuple[Ints, Floats] | None:
    """Return the columns and values of the nearby point that meets the implicit rows."""
    first_helper = used.searchsorted(program.n_edges)
    edges = used[:first_helper]
    shares = np.maximum(values[:first_helper], 0.0) * domains[edges]
    variables = program.variable_of[edges]
    totals = np.bincount(variables, shares, len(program.starts) - 1)
    if not totals.all():
        return None
    shares /= totals[variables]
    if shares.min(where=shares > 0, initial=1.0) < tolerances.ROUNDING:  # lost in the sum
        shared = np.bincount(variables, shares > 0)[variables] > 1
        shares[shared] = np.minimum(shares[shared], 1 - tolerances.UNIT_ROUNDOFF)
    if not len(program.helper_lower):
        return edges, shares
    helpers = np.zeros(len(program.helper_lower))
    helpers[used[first_helper:] - program.n_edges] = values[first_helper:]
    helpers = helpers.clip(program.helper_lower, program.helper_upper)
    active = np.flatnonzero(helpers != 0)
    return np.append(edges, program.n_edges + active), np.append(shares, helpers[active])


def slacks(
    program: LinearProgram, used: Ints, values: Floats, share: float
) -> tuple[Floats, Floats, Floats]:
    """Return how far each row is inside its two sides, and by how much it may be outside.

    Whole values are summed apart, since in a row of whole numbers they bring no error at all.
    """
    columns, count = program.transposed, program.n_rows
    first = columns.indptr[used]
    lengths = columns.indptr[used + 1] - first
    ends = lengths.cumsum()
    entries = np.arange(ends[-1]) + (first - ends + lengths).repeat(lengths)
    terms = columns.data[entries] * values.repeat(lengths)
    rows = columns.indices[entries]
    places = rows + count * (values != values.round()).repeat(lengths)
    whole, fractional = np.bincount(places, terms, 2 * count).reshape(2, -1)
    sizes = np.bincount(places, np.abs(terms), 2 * count).reshape(2, -1)
    allowed = share * sizes[1]
    if not program.has_plain_rows:
        inexact = program.decimal_rows | (sizes[0] * tolerances.UNIT_ROUNDOFF >= 1)
        operations = np.bincount(rows, minlength=count) + 4
        allowed += inexact * operations * tolerances.UNIT_ROUNDOFF * sizes[0]
    return whole - program.row_lower + fractional, program.row_upper - whole - fractional, allowed
