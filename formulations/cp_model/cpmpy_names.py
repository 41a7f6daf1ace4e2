"""What each operator of CPMpy, by its name, is among our expressions."""

from collections.abc import Iterable
from itertools import combinations, pairwise
from typing import Any

from acbylp.formulations.cp_model.expressions import Expression

SAME = {
    "==",
    "!=",
    "<=",
    "<",
    "not",
    "mul",
    "div",
    "mod",
    "pow",
    "abs",
    "count",
    "among",
    "inverse",
}
OF_ONE_LIST = {"and", "or", "xor", "min", "max", "circuit"}
CHAINS = {
    "allequal": ("==", 1),
    "increasing": ("<=", 1),
    "strictly_increasing": ("<", 1),
    "decreasing": ("<=", -1),
    "strictly_decreasing": ("<", -1),
}
RULES: dict[str, Any] = {
    ">": lambda a, b: ("<", b, a),
    ">=": lambda a, b: ("<=", b, a),
    "->": lambda a, b: ("or", (("not", a), b)),
    "ite": lambda test, a, b: ("element", (b, a), (2,), (test,)),
    "IfThenElseNum": lambda test, a, b: ("element", (b, a), (2,), (test,)),
    "sum": lambda *terms: flat_sum([1] * len(terms), terms),
    "wsum": lambda weights, terms: flat_sum(weights, terms),
    "sub": lambda a, b: flat_sum([1, -1], [a, b]),
    "-": lambda a: flat_sum([-1], [a]),
    "indomain": lambda term, values: ("in", term, values),
    "NotInDomain": lambda term, values: ("not", ("in", term, values)),
    "element": lambda entries, index: ("element", entries, (len(entries),), (index,)),
    "nvalue": lambda *terms: ("nvalue", terms, ()),
    "nvalue_except": lambda terms, value: ("nvalue", terms, (value,)),
    "alldifferent": lambda *terms: ("alldifferent", terms, ()),
    "alldifferent_except_n": lambda terms, values: ("alldifferent", terms, values),
    "alldifferent_except_0": lambda terms, values: ("alldifferent", terms, values),
    "table": lambda terms, rows: ("table", terms, rows),
    "short_table": lambda terms, rows: ("table", terms, rows),
    "negative_table": lambda terms, rows: ("not", ("table", terms, rows)),
    "negative_shorttable": lambda terms, rows: ("not", ("table", terms, rows)),
    "lex_less": lambda a, b: ("lex", a, b, 1),
    "lex_lesseq": lambda a, b: ("lex", a, b, 0),
    "lex_chain_less": lambda *lists: ("and", tuple(("lex", *two, 1) for two in pairwise(lists))),
    "lex_chain_lesseq": lambda *lists: ("and", tuple(("lex", *two, 0) for two in pairwise(lists))),
}


def flat_sum(weights: Iterable[Any], terms: Iterable[Expression]) -> Expression:
    """Return one flat sum."""
    pairs = []
    for weight, term in zip(weights, terms, strict=True):
        inner = isinstance(term, tuple) and term[0] == "sum"
        pairs += (
            [(weight * w, t) for w, t in zip(*term[1:], strict=True)] if inner else [(weight, term)]
        )
    return "sum", tuple(w for w, _ in pairs), tuple(t for _, t in pairs)


def apart(axes: list[Any]) -> Expression:
    """Of any two boxes, one ends before the other starts, along some axis."""

    def before(i: int, j: int) -> list[Expression]:
        return [
            ("<=", flat_sum([1, 1], [starts[i], sizes[i]]), starts[j]) for starts, sizes in axes
        ]

    pairs = combinations(range(len(axes[0][0])), 2)
    return "and", tuple(("or", (*before(i, j), *before(j, i))) for i, j in pairs)
