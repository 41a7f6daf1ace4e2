"""The textbook simplex method: two phases, a dense tableau of fractions, and Bland's rule."""

import math
from fractions import Fraction


def exact(number):
    """The decimal that a number prints as; None for none, or an infinite one."""
    if number is None or math.isinf(number):
        return None
    return int(number) if number == int(number) else Fraction(str(number))


def minimum(costs, rows, bounds):
    """The least ``costs . x``: infinity without a point, and minus infinity without a limit.

    A row is ``(least, {column: coefficient}, most)``, and None is no limit, in ``bounds`` too.
    """
    shifts, parts, width, rows = [], [], 0, list(rows)
    for j, (low, high) in enumerate(bounds):  # x = shift + signed parts that are at least zero
        signs = [] if low == high and low is not None else [1] if low is not None else [-1]
        signs += [1] * (low is None and high is None)
        shifts.append(low if low is not None else high or 0)
        parts.append(list(enumerate(signs, width)))
        width += len(signs)
        if None not in (low, high) and low != high:
            rows.append((None, {j: 1}, high))

    def expanded(terms):
        line = [0] * width
        for j, a in terms.items():
            for k, sign in parts[j]:
                line[k] = a * sign
        return line, sum(a * shifts[j] for j, a in terms.items())

    limits = []
    for least, terms, most in rows:
        line, constant = expanded(terms)
        if most is not None:
            limits.append((line, most - constant))
        if least is not None:
            limits.append(([-a for a in line], constant - least))
    if any(limit < 0 and not any(line) for line, limit in limits):
        return math.inf
    line, constant = expanded(dict(enumerate(costs)))
    return constant + _standard_form(line, [limit for limit in limits if any(limit[0])])


def _standard_form(costs, limits):
    """Minimise over ``x >= 0`` with ``line . x <= limit``. Column 0 is Chvátal's artificial one."""
    count, width = len(limits), len(costs) + 1
    table = [
        [-1, *line, *(int(i == k) for k in range(count)), limit]
        for i, (line, limit) in enumerate(limits)
    ]
    table += [[0, *costs, *[0] * (count + 1)], [1, *[0] * (width + count)]]
    basis = list(range(width, width + count))
    if count and min(limit for _, limit in limits) < 0:
        _pivot(table, basis, min(range(count), key=lambda i: table[i][-1]), 0)
        _descend(table, basis, first=0)
        if table[-1][-1]:
            return math.inf
    table.pop()
    if 0 in basis:
        row = basis.index(0)
        _pivot(table, basis, row, next(j for j, a in enumerate(table[row]) if j and a))
    return -table[-1][-1] if _descend(table, basis, first=1) else -math.inf


def _descend(table, basis, first):
    while falling := [j for j, cost in enumerate(table[-1][:-1]) if j >= first and cost < 0]:
        j = falling[0]
        rows = [i for i in range(len(basis)) if table[i][j] > 0]
        if not rows:
            return False
        _pivot(
            table,
            basis,
            min(rows, key=lambda i: (Fraction(table[i][-1], table[i][j]), basis[i])),
            j,
        )
    return True


def _pivot(table, basis, row, column):
    if (pivot := table[row][column]) != 1:
        table[row] = [a and (-a if pivot == -1 else Fraction(a, pivot)) for a in table[row]]
    entries = [(j, a) for j, a in enumerate(table[row]) if a]
    for i, line in enumerate(table):
        if i != row and (factor := line[column]):
            for j, a in entries:
                line[j] -= factor * a
    basis[row] = column
