"""Problem files in our own JSON format."""

from acbylp.model.problem import Problem
from acbylp.model.storage import from_document, to_document
from acbylp.support.files import PathLike, write_file
from acbylp.support.text import Text


def read_problem(text: Text) -> Problem:
    """Read the JSON format."""
    return from_document(text.json())


def save(problem: Problem, path: PathLike) -> None:
    """Write a problem to a JSON file that ``load`` reads back."""
    write_file(path, to_document(problem))
