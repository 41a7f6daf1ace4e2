"""Problem files in our own JSON format."""

from acbylp.model.names import SourceLike, as_source
from acbylp.model.problem import Problem
from acbylp.model.storage import from_document, to_document
from acbylp.support.files import PathLike, write_file
from acbylp.support.text import Text


def read_problem(text: Text, problem: SourceLike | None = None) -> Problem:
    """Read the JSON format. A kind that is not installed needs its class as ``problem``."""
    return from_document(text.json(), None if problem is None else as_source(problem))


def save(problem: Problem, path: PathLike) -> None:
    """Write a problem to a JSON file that ``load`` reads back."""
    write_file(path, to_document(problem))
