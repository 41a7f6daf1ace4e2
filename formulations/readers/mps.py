"""Checks MPS text line by line, and rewrites it in the one form that HiGHS cannot misread.

Left to itself, HiGHS reads a word that is no number as zero, and skips what it does not know.
"""

from collections.abc import Callable
from typing import NoReturn

from acbylp.support.text import PlacedError, Text

_SECTIONS = ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
_SENSES = {sense + end: sense for sense in ("MIN", "MAX") for end in ("", "IMIZE", "IMISE")}
_BOUNDS_WITH_VALUE = {"LO": "L", "LI": "L", "UP": "U", "UI": "U", "FX": "LU"}
_BOUNDS = {**_BOUNDS_WITH_VALUE, "MI": "L", "PL": "U", "FR": "LU", "BV": "LU"}
"""The sides that each type of bound sets."""
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))


class CheckedMps:
    """The text with plain names, ``r0`` and ``c0`` onwards, and the names that they stand for."""

    def __init__(self, text: Text, split: Callable[[str], list[str]]) -> None:
        self.has_sense = False
        self.maximising_comment: int | None = None
        """The line of PuLP's ``*SENSE:Maximize``."""
        self.rows: list[str] = []
        self._text, self._line, self._section = text, 0, ""
        self._written = ["NAME"]
        self._sense: list[str] = []
        self._row_names: dict[str, str | None] = {}
        """None for the free rows after the objective, which mean nothing."""
        self._column_names: dict[str, str] = {}
        self._seen: set[tuple[str, str]] = set()
        self._sets: dict[str, str] = {}
        self._has_objective = self._integer = False
        for self._line, line in enumerate(text.content.split("\n"), 1):
            if line.strip().upper() == "*SENSE:MAXIMIZE":
                self.maximising_comment = self._line
            elif line.strip() and not line.lstrip().startswith("*") and not self._heading(line):
                self._entry(split(line))
        if self._section != "ENDATA":
            text.fail(text.last_line, "ENDATA is missing; is the file truncated?")
        self.columns = list(self._column_names)
        self.content = "\n".join(["NAME", *self._sense, *self._written[1:]])

    def _fail(self, cause: str) -> NoReturn:
        self._text.fail(self._line, cause)

    def _heading(self, line: str) -> bool:
        word, *rest = line.upper().split()
        if self._section == "ENDATA":
            self._fail("text follows ENDATA")
        if word == "NAME" and self._section in ("", "OBJSENSE"):
            self._section = word
        elif word == "OBJSENSE" and len(rest) < 2:
            self._section = word
            if rest:
                self._entry(rest)
        elif word in _SECTIONS and not rest:
            before = {"COLUMNS": "ROWS", "ROWS": "NAME"}.get(word, "COLUMNS")
            if word in self._written or before not in self._written:
                self._fail(f"the section {word} is repeated, or comes before {before}")
            if self._integer:
                self._written.append(" M 'MARKER' 'INTEND'")
            if word == "COLUMNS" and not self._has_objective:
                self._written.append(" N objective")
            self._section, self._integer = word, False
            self._written.append(word)
        elif not line[0].isspace() and not rest and word not in _SENSES:
            self._fail(f"the section {line.strip()[:40]!r} is not supported")
        else:
            return False
        return True

    def _entry(self, words: list[str]) -> None:
        if self._section == "OBJSENSE":
            if len(words) != 1 or words[0].upper() not in _SENSES or self.has_sense:
                self._fail("expected MIN or MAX, once")
            self.has_sense, self._sense = True, ["OBJSENSE", " " + _SENSES[words[0].upper()]]
        elif self._section == "ROWS":
            self._row(words)
        elif self._section == "COLUMNS":
            self._column(words)
        elif self._section in ("RHS", "RANGES"):
            if len(words) % 2:
                self._one_set(words.pop(0))
            self._pairs(self._section, self._section, words)
        elif self._section == "BOUNDS":
            self._bound(words)
        else:
            self._fail("expected NAME, OBJSENSE or ROWS")

    def _row(self, words: list[str]) -> None:
        if len(words) != 2 or words[0].upper() not in ("N", "L", "G", "E"):
            self._fail("expected a type of row (N, L, G or E) and a name")
        kind, name = words[0].upper(), words[1]
        if name in self._row_names:
            self._fail(f"the row {name!r} appears twice")
        if kind != "N":
            self._row_names[name] = f"r{len(self.rows)}"
            self.rows.append(name)
        else:
            self._row_names[name] = None if self._has_objective else "objective"
            self._has_objective = True
        if self._row_names[name]:
            self._written.append(f" {kind} {self._row_names[name]}")

    def _column(self, words: list[str]) -> None:
        if len(words) == 3 and words[1].upper() == "'MARKER'":
            marker = "'INTEND'" if self._integer else "'INTORG'"
            if words[2].upper() != marker:
                self._fail(f"expected the marker {marker}, found {words[2][:40]}")
            self._integer = not self._integer
            self._written.append(f" M 'MARKER' {marker}")
            return
        if len(words) not in (3, 5):
            self._fail("expected a column, then one or two pairs of a row and a number")
        name, names = words[0], self._column_names
        if name in names and name != next(reversed(names)):
            self._fail(f"the entries of column {name!r} must be together")
        if name not in names:
            names[name] = f"c{len(names)}"
            self._written.append(f" {names[name]} objective 0")  # it may be in no other row
        self._pairs(f"column {name!r}", names[name], words[1:])

    def _pairs(self, owner: str, plain: str, words: list[str]) -> None:
        if len(words) not in (2, 4):
            self._fail("expected one or two pairs of a row and a number")
        for row, word in zip(words[::2], words[1::2], strict=True):
            if row not in self._row_names:
                self._fail(f"the row {row[:40]!r} is not in ROWS")
            if (owner, row) in self._seen:
                self._fail(f"{owner} has two entries for row {row!r}")
            self._seen.add((owner, row))
            value = self._text.number(word, self._line)
            if self._row_names[row]:
                self._written.append(f" {plain} {self._row_names[row]} {value!r}")

    def _bound(self, words: list[str]) -> None:
        kind, *fields = words or [""]
        if (kind := kind.upper()) not in _BOUNDS:
            self._fail(f"expected a type of bound ({', '.join(_BOUNDS)}), found {kind[:40]!r}")
        value = ""
        if fields and (kind in _BOUNDS_WITH_VALUE or len(fields) == 3):
            word = fields.pop()
            endless = word.lower().lstrip("+-") in ("inf", "infinity")
            number = f"{'-' * (word[0] == '-')}1e30" if endless else word
            value = repr(self._text.number(number, self._line)) * (kind in _BOUNDS_WITH_VALUE)
        if len(fields) not in (1, 2):
            self._fail(f"expected {kind}, the name of a set, a column and perhaps a number")
        if len(fields) == 2:
            self._one_set(fields[0])
        if (name := fields[-1]) not in self._column_names:
            self._fail(f"the column {name[:40]!r} is not in COLUMNS")
        sides = {(side, name) for side in _BOUNDS[kind]}
        if sides & self._seen:
            self._fail(f"column {name!r} already has this bound")
        self._seen |= sides
        self._written.append(f" {kind} BOUND {self._column_names[name]} {value}")

    def _one_set(self, name: str) -> None:
        if (first := self._sets.setdefault(self._section, name)) != name:
            self._fail(f"{self._section} holds two sets, {first!r} and {name!r}; keep one")


def checked_mps(text: Text) -> CheckedMps:
    """Check free MPS; failing that, fixed MPS, in which names may hold blanks."""
    try:
        return CheckedMps(text, str.split)
    except PlacedError as error:
        try:
            return CheckedMps(text, _fixed_fields)
        except PlacedError:
            raise error from None


def _fixed_fields(line: str) -> list[str]:
    """Return the fields in their columns; none at all if any text lies between them."""
    fields = [field for start, end in _FIXED_FIELDS if (field := line[start:end].strip())]
    return fields if " ".join(fields).split() == line.split() else []
