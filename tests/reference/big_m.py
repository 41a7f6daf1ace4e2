"""Small 0/1 models with big-M rows or penalty columns, as the arguments of ``BinaryProgram``."""

import numpy as np

from reference.scaling import shifted


class Sketch:
    """A model being drawn. Its numbers are whole, or else in hundredths."""

    def __init__(self, rng, ordinary):
        self.rng, self.columns, self.rows = rng, [], []
        self.big = 10.0 ** (rng.integers(4, 8) if ordinary else rng.integers(8, 12))
        self.penalty = 10.0 ** (rng.integers(5, 9) if ordinary else rng.integers(8, 11))
        self.digits, self.ordinary = int(rng.choice([0, 2])), ordinary

    def number(self, least, most):
        return round(float(self.rng.uniform(least, most)), self.digits)

    def binary(self, cost):
        self.columns.append((cost, 1, 0, 1))
        return len(self.columns) - 1

    def continuous(self, cost, upper=None, lower=0):
        self.columns.append((cost, 0, lower, upper))
        return len(self.columns) - 1

    def row(self, terms, lower=None, upper=None, soft=0.0):
        """Add a row. With the probability ``soft`` it may be missed, at the penalty."""
        if self.rng.random() < soft:
            room = [None, None, 1, 100][self.rng.integers(4)]
            terms = {**terms, self.continuous(self.penalty, room): -1 if lower is None else 1}
        sides = (None if side is None else round(side, 2) for side in (lower, upper))
        self.rows.append((terms, *sides))

    def keywords(self):
        costs, integer, *bounds = map(list, zip(*self.columns, strict=True))
        terms, lower, upper = map(list, zip(*self.rows, strict=True))
        matrix = [[row.get(j, 0) for j in range(len(costs))] for row in terms]
        if not self.ordinary and self.rng.random() < 0.3:  # a row in other units
            power = -self.rng.integers(4, 7)
            matrix[-1] = [shifted(a, power) for a in matrix[-1]]
            lower[-1], upper[-1] = (s and shifted(s, power) for s in (lower[-1], upper[-1]))
        sign = int(self.rng.choice([1, 1, 1, -1]))
        return {
            **{"costs": [sign * cost for cost in costs], "matrix": matrix, "maximize": sign < 0},
            **{"lower": lower, "upper": upper, "integer": integer, "bounds": tuple(bounds)},
        }


def fixed_charges(model, size):
    """Plants that make nothing unless they are open, and a demand."""
    amounts = []
    for _ in range(size):
        room = model.number(2, 12) if model.rng.random() < 0.5 else None
        amounts.append(model.continuous(model.number(0, 9), room))
        model.row({amounts[-1]: 1, model.binary(model.number(1, 100)): -model.big}, upper=0)
    for _ in range(1 + size // 3):
        yields = {j: model.number(1, 3) for j in amounts if model.rng.random() < 0.8}
        model.row(yields, lower=model.number(1, 15), soft=0.5)


def disjunctions(model, size):
    """Jobs on one machine, with due dates."""
    count = max(2, size - 1)
    lengths = [model.number(1, 6) for _ in range(count)]
    starts = [model.continuous(model.number(0, 3), model.number(3, 4 * count)) for _ in lengths]
    for i, k in zip(*np.triu_indices(count, 1), strict=True):
        first = model.binary(model.number(-2, 2))
        model.row({starts[i]: 1, starts[k]: -1, first: model.big}, upper=model.big - lengths[i])
        model.row({starts[k]: 1, starts[i]: -1, first: -model.big}, upper=-lengths[k], soft=0.2)
    model.row({starts[0]: 1}, upper=model.number(0, 4), soft=0.8)


def indicators(model, size):
    """Rows over any columns, each of which one 0/1 column switches off."""
    bits = [model.binary(model.number(-9, 20)) for _ in range(size + 1)]
    count = model.rng.integers(3)
    reals = [model.continuous(model.number(-3, 3), 10, -(j % 2) * 5) for j in range(count)]
    for switch in model.rng.choice(bits, size):
        terms = {j: model.number(-4, 6) for j in bits + reals if model.rng.random() < 0.6}
        side, when = model.number(-3, 5), int(model.rng.integers(2))
        terms[switch] = model.big if when else -model.big
        model.row(terms, upper=side + when * model.big, soft=0.2)
    model.row(dict.fromkeys(bits[:3], 1), 1, 1)


def soft_rows(model, size):
    """Rows of plain numbers that may be missed, and a continuous column that earns."""
    bits = [model.binary(model.number(-5, 20)) for _ in range(size + 1)]
    gain = model.continuous(model.number(-3, 0), model.number(1, 20))
    model.row({gain: 1, bits[0]: -model.number(2, 12)}, upper=0, soft=0.8)
    for _ in range(size):
        terms = {j: model.number(1, 9) for j in bits if model.rng.random() < 0.7}
        side = {str(model.rng.choice(["lower", "upper"])): model.number(1, 3 * size)}
        model.row(terms, **side, soft=0.8)


def chains(model, size):
    """A big-M that is the product of several rows, each of them harmless alone."""
    gate, factor = model.binary(model.number(1, 100)), int(model.rng.choice([10, 100]))
    other, last = model.binary(model.number(1, 100)), gate
    for _ in range(min(size + 2, round(np.log(model.big) / np.log(factor)))):
        model.row({last: -factor, (last := model.continuous(0)): 1}, upper=0)
    model.row({last: 1, other: model.number(0, 2)}, lower=model.number(1, 2), soft=0.3)


FAMILIES = [fixed_charges, disjunctions, indicators, soft_rows, fixed_charges, indicators, chains]


def big_m_model(rng, ordinary=True, size=None):
    model = Sketch(rng, ordinary)
    FAMILIES[rng.integers(len(FAMILIES))](model, size or int(rng.integers(2, 5)))
    return model.keywords()
