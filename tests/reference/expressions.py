"""The constraints of a Max-CSP and the expressions of a constraint model, as they are stored."""

from reference.linear import between
from reference.simplex import exact


def listed(values):
    if isinstance(values, dict):
        return [v for first, last in values["ranges"] for v in range(first, last + 1)]
    return values


def spells(word, moves, state, accepting):
    """Whether some run of an automaton reads the word and accepts."""
    if not (word := list(word)):
        return state in accepting
    following = (after for at, read, after in moves if (at, read) == (state, word[0]))
    return any(spells(word[1:], moves, after, accepting) for after in following)


def holds(constraint, taken):
    match constraint:
        case {"type": "allowed" | "forbidden" as kind, "variables": scope, "tuples": tuples}:
            return (tuple(map(taken.get, scope)) in map(tuple, tuples)) == (kind == "allowed")
        case {"type": "linear", "terms": terms}:
            total = sum(a * taken[x] for x, a in terms)
            return between(constraint.get("at_least"), total, constraint.get("at_most"))
        case {"type": "precedence", "before": before, "after": after}:
            return taken[after] - taken[before] >= constraint.get("gap", 0)
        case {"type": "time-window", "variable": x, "window": window}:
            return taken[x] in listed(window)
        case {"type": "disjunction", "first": a, "second": b}:
            lead = taken[b] - taken[a]
            return not -constraint["second_duration"] < lead < constraint["first_duration"]
        case {"type": "not-equal", "first": a, "second": b}:
            return taken[a] != taken[b]
    raise NotImplementedError(constraint["type"])


def charge(constraint, taken):
    """What a constraint of a Max-CSP costs; None if it forbids these values."""
    if constraint["type"] == "weighted-table":
        costs = {tuple(values): cost for values, cost in constraint["costs"]}
        values = tuple(map(taken.get, constraint["variables"]))
        return exact(costs.get(values, constraint.get("default", 0)))
    if holds(constraint, taken):
        return 0
    return None if constraint.get("hard") else exact(constraint.get("weight", 1))


def value(expression, taken):
    """The value of an expression. A condition around an index out of range is false."""
    if not isinstance(expression, tuple | list):
        return taken[expression] if isinstance(expression, str) else expression
    try:
        return _applied(expression, lambda *items: [value(item, taken) for item in items])
    except IndexError:
        if expression[0] in ("sum", "max", "among", "element"):
            raise
        return False


def _applied(expression, of):
    match expression:
        case "sum", weights, terms:
            return sum(exact(a) * x for a, x in zip(weights, of(*terms), strict=True))
        case "max", terms:
            return max(of(*terms))
        case "among", terms, counted:
            return sum(map(of(*terms).count, set(counted)))
        case "element", entries, [_], [index]:
            return of(*entries)[at if (at := of(index)[0]) >= 0 else len(entries)]
        case "==" | "!=" | "<" | "<=" as relation, left, right:
            a, b = of(left, right)
            return {"==": a == b, "!=": a != b, "<": a < b, "<=": a <= b}[relation]
        case "not", condition:
            return not of(condition)[0]
        case "or", conditions:
            return any(of(*conditions))
        case "alldifferent", terms, exempt:
            values = of(*terms)
            return all(values.count(v) == 1 or v in exempt for v in values)
        case "table", terms, rows:
            values = of(*terms)
            return any(
                all(c is None or c == v for c, v in zip(r, values, strict=True)) for r in rows
            )
    raise NotImplementedError(expression[0])
