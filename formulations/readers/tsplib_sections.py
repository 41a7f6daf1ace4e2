"""The layout that all TSPLIB files share: ``KEY: value`` lines, then sections of numbers."""

import re
from collections.abc import Collection

import numpy as np

from acbylp.formulations.readers.stream import Numbers, words_of
from acbylp.support.arrays import Ints
from acbylp.support.text import Text

_KEYWORD = re.compile(r"([A-Za-z]\w*)[\s;]*:?[\s;]*(.*)", re.ASCII)
_KEYS = {
    *("TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "EDGE_DATA_FORMAT"),
    *("NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "CAPACITY"),
}


class Sections:
    """The fields and the sections of a file, by their keywords in upper case."""

    def __init__(self, text: Text) -> None:
        self.text = text
        self.fields: dict[str, tuple[int, str]] = {}
        self.bodies: dict[str, list[tuple[int, str]]] = {}
        body = None
        for line, content in text.lines():
            if not words_of(content):
                continue
            match = _KEYWORD.fullmatch(content)
            key, value = (match[1].upper(), match[2]) if match else ("", content)
            key = f"{key}_SECTION" if key == "FIXED_EDGES" else key
            if key == "EOF":
                break
            if key in self.fields or key in self.bodies:
                text.fail(line, f"{key} appears twice")
            if key.endswith("_SECTION"):
                body = self.bodies[key] = [(line, value)]
            elif key in _KEYS:
                self.fields[key], body = (line, (words_of(value) or [""])[0]), None
            elif body is not None and key not in ("NAME", "COMMENT"):
                body.append((line, content))
            elif self.fields and content[0].isdigit() and all(map(_is_plain, content.split())):
                text.fail(line, "these numbers are in no section, such as NODE_COORD_SECTION")

    def field(self, key: str) -> tuple[int, str]:
        """Return the line and the value of a field that must be there."""
        if key not in self.fields:
            self.text.fail(None, f"{key} is missing")
        return self.fields[key]

    def choice(self, key: str, known: Collection[str], default: str | None = None) -> str:
        """Return a field whose value is one of the ``known``."""
        if default is not None and key not in self.fields:
            return default
        line, value = self.field(key)
        if value.upper() not in known:
            self.text.fail(line, f"{key} {value[:40]!r} is not one of {', '.join(known)}")
        return value.upper()

    def numbers(self, section: str) -> Numbers:
        """Return the numbers of a section that must be there."""
        if section not in self.bodies:
            self.text.fail(self.text.last_line, f"{section} is missing")
        return Numbers(self.text, self.bodies[section])


def _is_plain(word: str) -> bool:
    return not word.strip("0123456789.+-eE")


def city_list(numbers: Numbers, size: int, what: str) -> Ints:
    """Take cities up to the next -1, and return their positions."""
    length = 0
    while length < numbers.remaining and numbers.values[numbers.position + length] != -1:
        length += 1
    if length == numbers.remaining:
        numbers.fail(f"the file ends early: {what} must end with -1", len(numbers.values))
    cities = numbers.integers(length, "a city", 1, size)
    numbers.take(1, what)
    return np.subtract(cities, 1)
