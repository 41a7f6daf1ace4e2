"""Cost matrices in CSV, with or without labels, as spreadsheets save them."""

import logging
import math
import re
from collections.abc import Sequence
from dataclasses import replace

from acbylp.formulations.assignment import Assignment
from acbylp.formulations.readers.csv_rows import Row, split_rows
from acbylp.support.arrays import Label
from acbylp.support.registry import choose
from acbylp.support.text import Text, could_be_thousands, parse_number

_FORBIDDEN = {"", "-", "\u2013", "\u2014", "inf", "+inf", "infinity", "\u221e"}
_MISSING = {"nan", "na", "n/a", "#n/a", "null", "none", "-inf"}
_TOTAL = re.compile(r"(grand )?(totals?|sum)", re.IGNORECASE)
_LABELS = {
    "both": (True, True),
    "columns": (True, False),
    "rows": (False, True),
    "none": (False, False),
}


def read_csv(text: Text, *, delimiter: str | None = None, labels: str | None = None) -> Assignment:
    """Read an assignment with a row per variable. An empty cell, ``-`` or ``inf`` is forbidden.

    ``labels`` says which of the ``rows`` and ``columns`` are labelled, or ``both`` or ``none``.
    """
    all_rows, delimiter = split_rows(text, delimiter)
    rows = _rectangle(text, _below_title([row for row in all_rows if any(row.cells)]))
    has_header, has_names = choose(_LABELS, labels, "--labels") if labels else _layout(text, rows)
    header, body = (rows[0] if has_header else None), rows[has_header:]
    if not body or len(body[0].cells) == has_names:
        text.fail(rows[-1].line, "the file has labels but no costs")
    if not has_names:
        _account_for_blank_rows(text, all_rows, body)
    text = replace(text, decimal=text.decimal or _decimal_mark(text, body, has_names, delimiter))
    costs = [_costs(text, row, has_names) for row in body]
    variables = [_label(text, row.line, row.cells[0]) for row in body] if has_names else None
    values = header and [_label(text, header.line, cell) for cell in header.cells[has_names:]]
    _refuse_totals(text, body[-1].line, "row", variables, costs)
    _refuse_totals(text, rows[0].line, "column", values, list(zip(*costs, strict=True)))
    return Assignment(costs, variables=variables, values=values)


def _refuse_totals(
    text: Text, line: int, what: str, labels: list[Label] | None, costs: Sequence[Sequence[float]]
) -> None:
    if labels and _TOTAL.fullmatch(str(labels[-1])):
        sums = [sum(filter(math.isfinite, cells)) for cells in zip(*costs[:-1], strict=True)]
        if sums and all(map(math.isclose, sums, costs[-1])):
            text.fail(line, f"the {what} {labels[-1]!r} holds the sums of the others; delete it")


def _is_text(cell: str) -> bool:
    return cell.lower() not in _FORBIDDEN | _MISSING and parse_number(cell) is None


def _below_title(rows: list[Row]) -> list[Row]:
    """Drop leading lines of prose: those above the header, or too short to be it."""
    while len(rows) > 1:
        filled, following = ([cell for cell in row.cells if cell] for row in rows[:2])
        is_prose = _is_text(rows[0].cells[0]) and all(map(_is_text, filled))
        alone = len(filled) == 1 and len(rows[1].cells) > 1
        above_header = all(map(_is_text, following)) and len(following) > 1
        if not (is_prose and (alone or above_header or rows[0].cells[0].startswith("#"))):
            break
        rows = rows[1:]
    return rows


def _rectangle(text: Text, rows: list[Row]) -> list[Row]:
    """Check that the rows have one width, and drop the empty columns at either side."""
    if not rows:
        text.fail(None, "the file has no cells")
    is_short = len(rows) > 1 and len(rows[0].cells) == len(rows[1].cells) - 1
    if is_short and all(map(_is_text, [*rows[0].cells, rows[1].cells[0]])):  # it lacks the corner
        rows = [Row(rows[0].line, ["", *rows[0].cells]), *rows[1:]]
    width = len(rows[0].cells)
    for row in rows:
        if len(row.cells) != width:
            text.fail(row.line, f"{len(row.cells)} cells, but line {rows[0].line} has {width}")
    used = [any(column) for column in zip(*(row.cells for row in rows), strict=True)]
    first, last = used.index(True), width - used[::-1].index(True)
    if not any(_is_text(row.cells[first]) for row in rows):
        first = 0  # in a bare matrix, the columns keep their numbers
    return [Row(row.line, row.cells[first:last]) for row in rows]


def _layout(text: Text, rows: list[Row]) -> tuple[bool, bool]:
    """Say whether the first row, and the first column, hold labels."""
    corner, *top = rows[0].cells
    side = [row.cells[0] for row in rows[1:]]
    has_header, has_names = (bool(cells) and all(map(_is_text, cells)) for cells in (top, side))
    if not top or not side:
        return _is_text(corner) and not top, _is_text(corner) and not side
    if not corner and (has_header or has_names):
        return True, True
    if has_header == has_names:
        ambiguous = not has_header and not corner and _could_label(top) and _could_label(side)
        if not has_header and _is_text(corner) and _counts(top) and _counts(side):
            return True, True
    else:
        ambiguous = _counts(side if has_header else top)
    if ambiguous:
        cause = "the numbers in the first row or column may be labels or costs"
        text.fail(rows[0].line, f"{cause}: say which with --labels both, rows, columns or none")
    return has_header, has_names


def _could_label(cells: list[str]) -> bool:
    return all(cell.isdecimal() for cell in cells) and len(set(cells)) == len(cells)


def _counts(cells: list[str]) -> bool:
    """Say whether the cells count up by one, as numbers that are labels do."""
    if not _could_label(cells) or max(map(len, cells)) > 9:
        return False
    numbers = [int(cell) for cell in cells]
    is_run = numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    return is_run and (numbers[0] <= 1 or len(numbers) > 2)


def _account_for_blank_rows(text: Text, all_rows: list[Row], body: list[Row]) -> None:
    """Without row labels, a row of empty cells may be a spacer or a variable with no value."""
    width = len(body[0].cells)
    blank = [row.line for row in all_rows if len(row.cells) >= max(width, 2) and not any(row.cells)]
    if blank and len(body) + len(blank) == width:
        text.fail(
            blank[0], "every cell is empty: an empty domain; delete the line if it is a spacer"
        )
    if inner := [line for line in blank if body[0].line < line < body[-1].line]:
        logging.getLogger("acbylp").warning(
            "%s, line %d: skipped an empty row", text.name, inner[0]
        )


def _decimal_mark(text: Text, body: list[Row], has_names: bool, delimiter: str) -> str:
    marked = [(row.line, c) for row in body for c in row.cells[has_names:] if "," in c or "." in c]
    for _, cell in marked:
        readings = [mark for mark in ".," if parse_number(cell, mark) is not None]
        if len(readings) == 1:
            return readings[0]
    for line, cell in marked:
        if could_be_thousands(cell) and ("," in cell or delimiter == ";"):
            text.fail(line, f"{cell!r} is ambiguous: name the decimal mark with --decimal")
    return "."


def _costs(text: Text, row: Row, has_names: bool) -> list[float]:
    what = "a cost (a forbidden cell is empty, - or inf; for labels see --labels)"
    cells = row.cells[has_names:]
    costs = [math.inf if c.lower() in _FORBIDDEN else text.number(c, row.line, what) for c in cells]
    if min(costs) == math.inf:
        text.fail(row.line, "every cell is forbidden, so the variable has an empty domain")
    return costs


def _label(text: Text, line: int, cell: str) -> Label:
    if not cell:
        text.fail(line, "a label is empty")
    return int(cell) if re.fullmatch(r"0|-?[1-9][0-9]{0,14}", cell) else cell
