"""The text layer under every reader: compression, encodings, lines, numbers and error places."""

import codecs
import json
import logging
import math
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn, Self

from acbylp.support import packing
from acbylp.support.documents import parse_json
from acbylp.support.errors import InputError
from acbylp.support.files import PathLike

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?", re.ASCII)
_PLAIN_FORMS = str.maketrans({"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " "})


class PlacedError(InputError):
    """An error whose message already names its file."""


@dataclass(frozen=True)
class Text:
    """The decoded content of a file, with ``\\n`` for every line end."""

    name: str
    content: str
    decimal: str | None = None
    """The decimal mark, if the user named it."""

    @classmethod
    def read(cls, path: PathLike, encoding: str | None = None, decimal: str | None = None) -> Self:
        """Read a file, compressed or not, in the encoding that it marks or the user names."""
        name = os.fspath(path)
        if decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark must be '.' or ',', not {decimal!r}")
        content = _decode(name, _read_bytes(name), encoding).removeprefix("\ufeff").rstrip("\x1a")
        if "\0" in content:
            raise PlacedError(f"{name}: this is not a text file; export it as text or CSV")
        content = re.sub(r"\r+\n|\r", "\n", content) if "\r" in content else content
        if not content.isascii():
            content = unicodedata.normalize("NFC", content).translate(_PLAIN_FORMS)
        if not content.strip():
            raise PlacedError(f"{name}: the file is empty")
        return cls(name, content, decimal)

    @property
    def suffix(self) -> str:
        """The file's extension in lower case, apart from one such as ``.gz``."""
        path = Path(self.name.lower())
        return Path(path.stem).suffix if path.suffix in packing.SUFFIXES else path.suffix

    @property
    def last_line(self) -> int:
        return self.line_at(len(self.content))

    def lines(self) -> Iterator[tuple[int, str]]:
        """Yield the number and the stripped text of each line that is not blank."""
        for number, line in enumerate(self.content.split("\n"), 1):
            if stripped := line.strip():
                yield number, stripped

    def line_at(self, position: int) -> int:
        """Return the number of the last line with text before this position of the content."""
        return self.content[:position].rstrip().count("\n") + 1

    def fail(self, line: int | None, cause: str) -> NoReturn:
        """Raise the error that names the file, the line and the cause."""
        raise PlacedError(f"{self._place(line)}: {cause}") from None

    def note(self, line: int | None, choice: str) -> None:
        """Tell the user of a choice that was made in reading the file."""
        logging.getLogger("acbylp").warning("%s: %s", self._place(line), choice)

    def _place(self, line: int | None) -> str:
        return self.name if line is None else f"{self.name}, line {line}"

    @contextmanager
    def blamed(self, line: int | None = None) -> Iterator[None]:
        """Put the file, and the line if given, in front of any InputError raised inside."""
        try:
            yield
        except PlacedError:
            raise
        except InputError as error:
            self.fail(line, str(error))

    def number(self, word: str, line: int, what: str = "a number") -> float:
        """Read a finite number, with a decimal point or comma."""
        decimal = self.decimal
        if decimal is None and "," in word and _THOUSANDS.fullmatch(word):
            self.fail(line, f"{word!r} is ambiguous: name the decimal mark with --decimal")
        value = parse_number(word, decimal)
        if value is None:
            self.fail(line, f"expected {what}, found {word[:40]!r}")
        return value

    def integer(
        self, word: str, line: int, what: str, least: float = 0, most: float = math.inf
    ) -> int:
        """Read a whole number within a range. ``what`` names it, as in "a vertex"."""
        value = self.number(word, line, what)
        if not value.is_integer() or not least <= value <= most:
            self.fail(line, f"expected {what}, {describe_range(least, most)}, found {word[:40]!r}")
        return int(value)

    def json(self) -> Any:
        """Parse the content as strict JSON."""
        try:
            return parse_json(self.content)
        except json.JSONDecodeError as error:
            self.fail(error.lineno, f"invalid JSON: {error.msg}")
        except ValueError as error:
            self.fail(None, f"invalid JSON: {error}")


def describe_range(least: float, most: float) -> str:
    if math.isinf(most):
        return "a whole number" + ("" if math.isinf(least) else f" of at least {int(least):,}")
    return f"a whole number from {int(least):,} to {int(most):,}"


def parse_number(word: str, decimal: str | None = None) -> float | None:
    """Return the finite number that ``word`` spells, or None.

    Digits may be grouped in threes. Without a known decimal mark, a lone point or comma is one.
    """
    if grouped := _GROUPED.fullmatch(word):
        mark, is_plain = grouped[1], grouped[1] in " '" or grouped[2] or grouped[3]
        if mark != decimal and (decimal or is_plain):
            word = word.replace(mark, "")
    if decimal and ("." if decimal == "," else ",") in word:
        return None
    word = word.replace(",", ".")
    return float(word) if _NUMBER.fullmatch(word) and math.isfinite(float(word)) else None


def could_be_thousands(word: str) -> bool:
    """Say whether the one mark in ``word`` could as well group thousands, as in 1,234."""
    return _THOUSANDS.fullmatch(word) is not None


def _read_bytes(name: str) -> bytes:
    try:
        return packing.read_bytes(name)
    except InputError as error:
        raise PlacedError(f"{name}: {error}") from None


def _decode(name: str, data: bytes, encoding: str | None) -> str:
    encoding = encoding or next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    if encoding is None and len(data) > 1 and (data[0] == 0) != (data[1] == 0):
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    if encoding is None and not set(data) & {0, 0x81, 0x8D, 0x8F, 0x90, 0x9D}:
        logging.getLogger("acbylp").warning(
            "%s, line %d: not UTF-8, so read as Windows-1252; --encoding names another", name, line
        )
        return data.decode("cp1252")
    cause = f"not {encoding or 'UTF-8'} text; if it is text, name its encoding with --encoding"
    raise PlacedError(f"{name}, line {line}: {cause}")
