"""Splits delimited text into rows of cells."""

import csv
import io
import re
from typing import NamedTuple

from acbylp.support.errors import InputError
from acbylp.support.text import Text

_NAMED = {"tab": "\t", "\\t": "\t", "space": " "}


class Row(NamedTuple):
    line: int
    cells: list[str]


def split_rows(text: Text, delimiter: str | None = None) -> tuple[list[Row], str]:
    """Return the rows with their cells stripped, and the delimiter that was used."""
    content = text.content
    if declared := re.match(r'"?sep=(.)"?\n', content, re.IGNORECASE):
        content, delimiter = content[declared.end() - 1 :], delimiter or declared[1]
    delimiter = _NAMED.get(delimiter, delimiter) if delimiter else _detect(content)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise InputError(f"the delimiter must be one character, tab or space, not {delimiter!r}")
    if delimiter == " ":
        return [Row(number, line.split()) for number, line in text.lines()], delimiter
    reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True)
    try:
        return [Row(reader.line_num, [cell.strip() for cell in row]) for row in reader], delimiter
    except csv.Error as error:
        text.fail(reader.line_num, f"invalid CSV: {error}")


def _detect(content: str) -> str:
    """Pick the mark that most lines have. A comma loses ties, since it may be a decimal mark."""
    lines = [line for line in re.sub(r'"[^"]*"', "", content).split("\n") if line.strip()][:50]
    counts = {mark: sum(mark in line.strip(" ") for line in lines) for mark in ";\t|,"}
    if counts["\t"] and not re.search(r"[^,;\s] *\t+ *[^,;\s]", content):
        counts["\t"] = 0  # tabs that only pad the cells
    best = max(counts, key=counts.__getitem__)
    if counts[";"] >= max(1, counts[best] - 1) and 2 * counts[";"] > len(lines):
        return ";"  # a title may hold a comma
    return best if 2 * counts[best] >= max(1, len(lines)) else " "
