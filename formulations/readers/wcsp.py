"""The ``.wcsp`` format of toulbar2: a weighted CSP, given by tables of costs."""

import math
import re
from typing import NamedTuple

import numpy as np

from acbylp.formulations.max_csp import MaxCSP, WeightedTable
from acbylp.formulations.max_csp.problem import MAX_CONSTRAINTS
from acbylp.formulations.max_csp.variables import MAX_VALUE
from acbylp.formulations.readers.stream import Numbers, words_of
from acbylp.support.limits import MAX_VARIABLES
from acbylp.support.text import Text, parse_number

MAX_ENTRIES = 20_000_000
"""Values in all the tuples of a file, a shared table counting each time that it is used."""

_GLOBAL = re.compile(r"(?<!\S)-1[\s;]+([a-z<>=][^\s;]*)", re.IGNORECASE)


class _Costs(NamedTuple):
    arity: int
    listed: dict[tuple[int, ...], float]
    default: float


def read_wcsp(text: Text) -> MaxCSP:
    """Read a ``.wcsp`` file. Variables and values count from 0, and a solution costs below UB."""
    numbers = Numbers(text, _after_the_name(text))
    size = numbers.integer("the number of variables", 1, MAX_VARIABLES)
    numbers.integer("the largest domain size")
    n_functions = numbers.integer("the number of cost functions", 0, MAX_CONSTRAINTS)
    top = _cost(numbers, "the upper bound", math.inf)
    sizes = numbers.integers(size, "a domain size", 1, MAX_VALUE).tolist()
    shared: list[_Costs] = []
    tables, offset, entries = [], 0.0, 0
    for _ in range(n_functions):
        arity = numbers.integer("an arity", -size, size)
        scope = numbers.integers(abs(arity), "a variable", 0, size - 1).tolist()
        if len(set(scope)) < len(scope):
            numbers.fail("a cost function names a variable twice")
        costs = _read_costs(numbers, [sizes[x] for x in scope], top, shared)
        if (entries := entries + len(scope) * len(costs.listed)) > MAX_ENTRIES:
            numbers.fail(f"the tables are past the limit of {MAX_ENTRIES:,} entries")
        if arity < 0:
            shared.append(costs)
        if scope:
            tables.append(WeightedTable(scope, costs.listed, costs.default))
        elif math.isinf(constant := costs.listed.get((), costs.default)):
            tables.append(WeightedTable([0], {}, constant))
        else:
            offset += constant
    numbers.finish()
    return MaxCSP(dict(enumerate(map(range, sizes))), tables, offset=offset, max_cost=top - 1)


def _after_the_name(text: Text) -> list[tuple[int, str]]:
    """Return the lines from the header on, without the problem's name."""
    lines = [(number, " ".join(words_of(line))) for number, line in text.lines()]
    lines = [(number, line) for number, line in lines if line]
    for index, (_, line) in enumerate(lines):
        words = line.split()
        if len(words) >= 5 and None not in map(parse_number, words[1:5]):
            if not any(parse_number(above.split()[0]) is not None for _, above in lines[:index]):
                lines = lines[index:]  # what stood above was a title
            break
    if not lines:
        text.fail(text.last_line, "the header 'NAME VARIABLES VALUES FUNCTIONS UB' is missing")
    lines[0] = lines[0][0], lines[0][1].partition(" ")[2]
    body = "\n".join(line for _, line in lines)
    if found := _GLOBAL.search(body):
        text.fail(
            lines[body.count("\n", 0, found.start(1))][0],
            f"the global cost function {found[1][:40]!r} is not supported; write it as a table",
        )
    return lines


def _cost(numbers: Numbers, what: str, top: float) -> float:
    cost = float(numbers.take(1, what)[0])
    if cost < 0 or not cost.is_integer():
        numbers.fail(f"expected {what}, a whole number of at least 0, found {cost:.15g}")
    return cost if cost < top else math.inf


def _read_costs(numbers: Numbers, sizes: list[int], top: float, shared: list[_Costs]) -> _Costs:
    """Read a default cost and the tuples, or the number of a shared table in their place."""
    default = _cost(numbers, "a default cost", top)
    count = numbers.integer("a number of tuples", -math.inf)
    if count < 0:
        if -count > len(shared):
            numbers.fail(f"shared table {-count:,} is used, but {len(shared):,} are defined so far")
        table = shared[-count - 1]
        if table.arity != len(sizes):
            numbers.fail(f"shared table {-count:,} has arity {table.arity}, not {len(sizes)}")
        return table
    start, width = numbers.position, len(sizes) + 1
    rows = numbers.take(count * width, f"a table of {count:,} tuples").reshape(count, width)
    wrong = (rows != rows.round()) | (rows < 0) | (rows >= [*sizes, math.inf])
    if wrong.any():
        position = int(wrong.argmax())
        column = position % width
        what = f"a value from 0 to {sizes[column] - 1:,}" if column < len(sizes) else "a whole cost"
        numbers.fail(f"expected {what}, found {rows.flat[position]:.15g}", start + position)
    tuples = map(tuple, rows[:, :-1].astype(np.int64).tolist())
    costs = np.where(rows[:, -1] < top, rows[:, -1], np.inf).tolist()
    listed: dict[tuple[int, ...], float] = {}
    for row, (values, cost) in enumerate(zip(tuples, costs, strict=True)):
        if listed.setdefault(values, cost) != cost:
            numbers.fail(f"the tuple {values} has two costs", start + row * width)
    return _Costs(len(sizes), listed, default)
