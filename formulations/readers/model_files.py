"""0/1 models in the MPS and CPLEX LP formats."""

import re
from typing import Any

from acbylp.formulations.binary_program import BinaryProgram
from acbylp.formulations.readers.mps import checked_mps
from acbylp.lp.model_files import Model, ParseError, parse_model
from acbylp.support.text import Text

_LP_COMMENT = re.compile(r"\\.*")
_LP_DECIMAL_COMMA = re.compile(r"(?<![^\s<>=+:-])\d+,\d+")
_LP_SENSE = re.compile(r"\s*(min|max)(imi[sz]e|imum)?\b", re.IGNORECASE)
_LP_END = re.compile(r"(?<!\S)end\s*\Z", re.IGNORECASE)


def read_mps(
    text: Text, *, maximize: bool = False, ideal: bool = False, groups: Any = None
) -> BinaryProgram:
    """Read free or fixed MPS. ``ideal`` and ``groups`` are those of ``BinaryProgram``."""
    mps = checked_mps(text)
    if mps.maximising_comment and not mps.has_sense and not maximize:
        text.fail(
            mps.maximising_comment,
            "only a comment says to maximise, and PuLP 4 negates the costs under it while PuLP 3 "
            "does not: write the file with with_objsense=True, or pass --maximize to maximise the "
            "costs as they stand",
        )
    model = _parsed(text, mps.content, ".mps")._replace(columns=mps.columns, rows=mps.rows)
    return _program(model, maximize, ideal, groups)


def read_lp(
    text: Text, *, maximize: bool = False, ideal: bool = False, groups: Any = None
) -> BinaryProgram:
    """Read the CPLEX LP format. A row without a name is called R and its number."""
    content = _LP_COMMENT.sub("", text.content)
    if not _LP_SENSE.match(content):
        first = content.count("\n", 0, len(content) - len(content.lstrip())) + 1
        text.fail(min(first, text.last_line), "expected Minimize or Maximize first")
    if not _LP_END.search(content.rstrip()[-4:]):
        text.fail(text.last_line, "the last word must be End; is the file truncated?")
    if comma := _LP_DECIMAL_COMMA.search(content):
        line = content.count("\n", 0, comma.start()) + 1
        text.fail(line, f"write {comma[0][:40]!r} with a decimal point, and no thousands mark")
    model = _parsed(text, content, ".lp")
    named, rows = set(model.rows), list(model.rows)
    for i, name in enumerate(model.rows):
        if str(name).startswith("HiGHS_R") and f"R{i + 1}" not in named:
            rows[i] = f"R{i + 1}"
    return _program(model._replace(rows=rows), maximize, ideal, groups)


def _parsed(text: Text, content: str, suffix: str) -> Model:
    try:
        return parse_model(content, suffix)
    except ParseError as error:
        text.fail(error.line, str(error))


def _program(model: Model, maximize: bool, ideal: bool, groups: Any) -> BinaryProgram:
    model = model._replace(maximize=model.maximize or maximize)
    return BinaryProgram.from_model(model, groups=groups, ideal=ideal)
