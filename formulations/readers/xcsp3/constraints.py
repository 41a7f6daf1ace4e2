"""The constraints that compare, count or spell words."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations, pairwise

from acbylp.formulations.cp_model import forms
from acbylp.formulations.cp_model.expressions import Expression
from acbylp.formulations.cp_model.forms import Expressions, all_of
from acbylp.formulations.readers.xcsp3.parts import Parts, tuples
from acbylp.formulations.readers.xcsp3.terms import one_of, term
from acbylp.formulations.readers.xcsp3.variables import RANGE, number, span, value_set
from acbylp.support.errors import InputError


def extension(parts: Parts) -> Expression:
    scope, allowed = parts.terms(), not parts.count("conflicts")
    text = parts.text("supports" if allowed else "conflicts")
    if len(scope) == 1 and not text.startswith("("):
        listed = forms.member(scope[0], value_set(text))
    else:
        listed = "table", scope, _table(text)
    return listed if allowed else ("not", listed)


@lru_cache(maxsize=1)  # the members of a group share their table
def _table(text: str) -> tuple[tuple[int | None, ...], ...]:
    return tuple(
        tuple(None if cell == "*" else number(cell) for cell in row) for row in tuples(text)
    )


def _moves(parts: Parts) -> list[tuple[str, int, str]]:
    moves = tuples(parts.text("transitions"))
    if any(len(move) != 3 for move in moves):
        raise InputError("a transition must be (state,value,state)")
    return [(state, number(value), following) for state, value, following in moves]


def regular(parts: Parts) -> Expression:
    ends = parts.text("start"), parts.text("final").split()
    return forms.automaton(parts.terms(), _moves(parts), *ends)


def mdd(parts: Parts) -> Expression:
    moves = _moves(parts)
    tails, heads = ({move[k] for move in moves} for k in (0, 2))
    if len(roots := tails - heads) != 1:
        raise InputError(f"an mdd must have one root, not {len(roots)}")
    return forms.automaton(parts.terms(), moves, roots.pop(), heads - tails)


def all_different(parts: Parts) -> Expression:
    if parts.count("list") > 1:
        lists = parts.lists()
        exempt = _table(parts.text("except")) if parts.count("except") else ()
        return all_of(
            ("or", (*(("!=", *two) for two in zip(a, b, strict=True)), *_among(a, exempt)))
            for a, b in combinations(lists, 2)
        )
    rows = parts.matrix() if parts.count("matrix") else []
    scopes, values = [*rows, *zip(*rows, strict=True)] or [parts.terms()], parts.numbers("except")
    return all_of(("alldifferent", scope, values) for scope in scopes)


def _among(scope: Expressions, rows: Sequence[Sequence[int | None]]) -> list[Expression]:
    return [("table", scope, rows)] if rows else []


def all_equal(parts: Parts) -> Expression:
    """With exceptions, the reference checker asks for exactly one other value."""
    scope, exempt = parts.terms(), parts.numbers("except")
    return ("==", ("nvalue", scope, exempt), 1) if exempt else forms.chain("eq", scope)


def ordered(parts: Parts) -> Expression:
    scope, relation = parts.terms(), parts.operator()
    if not parts.count("lengths"):
        rising = {"ge": "le", "gt": "lt"}.get(relation)  # certificates number the rows this way
        return forms.chain(rising, scope[::-1]) if rising else forms.chain(relation, scope)
    if len(lengths := parts.terms("lengths")) not in (len(scope) - 1, len(scope)):
        raise InputError(f"<lengths> has {len(lengths)} entries, where {len(scope) - 1} are needed")
    steps = zip(scope, lengths, scope[1:], strict=False)
    return all_of(forms.compared(relation, forms.plus(a, length), b) for a, length, b in steps)


def lex(parts: Parts) -> Expression:
    is_matrix, (symbol, step) = parts.count("matrix"), forms.RELATIONS[parts.operator()]
    rows = parts.matrix() if is_matrix else parts.lists()
    pairs = [*pairwise(rows), *pairwise(zip(*rows, strict=True) if is_matrix else ())]
    return all_of(("lex", *pair[::step], int(symbol == "<")) for pair in pairs)


def precedence(parts: Parts) -> Expression:
    scope = parts.terms()
    values = parts.values_of(scope)
    if not parts.count("values"):
        return forms.precedence(scope, values, values)
    covered, order = parts.peek("values").flag("covered"), parts.numbers("values")
    if len(set(order)) < len(order):
        raise InputError("the values of a precedence must differ")
    return forms.precedence(scope, order, values, covered)


def total(parts: Parts) -> Expression:
    scope = parts.terms()
    terms = parts.weighted(scope, "coeffs") if parts.count("coeffs") else scope
    return parts.condition()(forms.plus(*terms))


def count(parts: Parts) -> Expression:
    scope, values = parts.terms(), parts.terms("values")
    if len(values) == 1:
        return parts.condition()(("count", scope, values[0]))
    if all(isinstance(value, int) for value in values):
        return parts.condition()(("among", scope, values))
    return parts.condition()(forms.plus(*(one_of(item, list(values)) for item in scope)))


def cardinality(parts: Parts) -> Expression:
    scope, closed, values = (
        parts.terms(),
        parts.peek("values").flag("closed"),
        parts.terms("values"),
    )
    limits = [
        (span(word).start, span(word).stop - 1)
        if RANGE.fullmatch(word)
        else (term(word, parts.variables),) * 2
        for word in parts.words("occurs")
    ]
    if len(limits) != len(values):
        raise InputError(f"<occurs> has {len(limits)} entries, where {len(values)} are needed")
    least, most = ([pair[k] for pair in limits] for k in (0, 1))
    if all(isinstance(value, int) for value in values):
        return forms.cardinality(scope, values, least, most, closed)
    counts = zip(least, [("count", scope, value) for value in values], most, strict=True)
    members = [one_of(item, list(values)) for item in scope if closed]
    return all_of([*(forms.chain("le", sides) for sides in counts), *members])


def element(parts: Parts) -> Expression:
    if parts.count("matrix"):
        firsts = [parts.first_index("matrix", f"start{axis}Index") for axis in ("Row", "Col")]
        rows, given = parts.matrix(), zip(firsts, parts.terms("index", 2), strict=True)
        indices = tuple(forms.counted_from(first, [index])[0] for first, index in given)
        cells = tuple(cell for row in rows for cell in row)
        found = "element", cells, (len(rows), len(rows[0])), indices
    else:
        first, scope = parts.first_index(), parts.terms()
        if not parts.count("index"):
            if parts.count("value"):
                return one_of(parts.term("value"), list(scope))
            return "or", tuple(map(parts.condition(), scope))
        found = forms.element(scope, parts.term("index"), first)
    return ("==", found, parts.term("value")) if parts.count("value") else parts.condition()(found)


def channel(parts: Parts) -> Expression:
    first, there = parts.first_index(), parts.terms()
    if parts.count("value"):
        chosen = parts.term("value")
        flags = (("==", ("==", flag, 1), ("==", chosen, i)) for i, flag in enumerate(there, first))
        return all_of([*flags, forms.member(chosen, range(first, first + len(there)))])
    second, back = (parts.first_index(), parts.terms()) if parts.count("list") else (first, there)
    if len(there) == len(back):
        return "inverse", forms.counted_from(second, there), forms.counted_from(first, back)
    if len(there) > len(back):
        raise InputError("the first list of a channel must not be the longer")
    return all_of(("==", forms.element(back, j, second), i) for i, j in enumerate(there, first))


def circuit(parts: Parts) -> Expression:
    first = parts.first_index()
    successors = forms.counted_from(first, parts.terms())
    visited = forms.plus(*(("!=", after, i) for i, after in enumerate(successors)))
    size = [("==", visited, parts.term("size"))] if parts.count("size") else []
    return all_of([("subcircuit", successors), *size])


def instantiation(parts: Parts) -> Expression:
    scope, words = parts.terms(), parts.words("values")
    if len(words) != len(scope):
        raise InputError(f"<values> has {len(words)} entries, where {len(scope)} are needed")
    return "table", tuple(scope), (tuple(None if word == "*" else number(word) for word in words),)
