"""A stored ``binary-program``: its solutions, and its LP within the user's own bounds."""

import math

from reference.simplex import exact, minimum


def between(least, amount, most):
    return (least is None or least <= amount) and (most is None or amount <= most)


class Model:
    """The costs, rows and bounds in fractions and in the minimising form."""

    def __init__(self, data):
        self.data, self.sign = data, -1 if data["maximize"] else 1
        self.index = {name: j for j, name in enumerate(data["columns"])}
        self.costs = [self.sign * exact(cost) for cost in data["costs"]]
        self.bounds = [tuple(map(exact, ends)) for ends in zip(*data["bounds"], strict=True)]
        self.rows = [
            (exact(least), {self.index[name]: exact(a) for name, a in terms}, exact(most))
            for _, least, terms, most in data["rows"]
        ]

    def setting(self, variable, value):
        """The column that a (variable, value) pair sets, and to what."""
        groups = {name: dict(members) for name, members in self.data["groups"] or ()}
        if variable in groups:
            return groups[variable][value], 1
        if variable in self.index:
            return variable, value
        return value if value in self.index else str(value), 1

    def bounds_without(self, banned):
        """The bounds of the columns once these pairs are gone."""
        bounds, gone = list(self.bounds), {self.setting(*pair) for pair in banned}
        for name in {name for name, _ in gone}:
            low, high = bounds[self.index[name]]
            left = [value for value in range(low, high + 1) if (name, value) not in gone]
            bounds[self.index[name]] = min(left, default=1), max(left, default=0)
        return bounds

    def least(self, bounds):
        if any(None not in ends and ends[0] > ends[1] for ends in bounds):
            return math.inf
        return self.sign * exact(self.data["offset"]) + minimum(self.costs, self.rows, bounds)

    def lp_value(self, pair, banned):
        name, value = self.setting(*pair)
        bounds = self.bounds_without(banned)
        low, high = bounds[j := self.index[name]]
        bounds[j] = max(low, value), min(high, value)
        return self.least(bounds)

    def settings(self, columns, bounds):
        """Each way to fix these columns that leaves every row within reach."""
        if not all(_in_reach(row, bounds) for row in self.rows):
            return
        if not columns:
            yield bounds
            return
        j, (low, high) = columns[0], bounds[columns[0]]
        for value in range(low, high + 1):
            yield from self.settings(columns[1:], [*bounds[:j], (value, value), *bounds[j + 1 :]])


def _in_reach(row, bounds):
    least, terms, most = row
    for side, sign in ((most, 1), (least, -1)):
        if side is not None:
            ends = [(a, bounds[j][a * sign < 0]) for j, a in terms.items()]
            if (
                all(end is not None for _, end in ends)
                and sign * (sum(a * e for a, e in ends if e) - side) > 0
            ):
                return False
    return True


def solutions(data, banned):
    """Yield ``({integer column: value}, cost)``, the continuous columns being at their best."""
    model = Model(data)
    whole = [j for j, integer in enumerate(data["integer"]) if integer]
    for bounds in model.settings(whole, model.bounds_without(banned)):
        if (cost := model.least(bounds)) < math.inf:
            yield {data["columns"][j]: bounds[j][0] for j in whole}, model.sign * cost
