"""Tours in the format of TSPLIB, which numbers the cities from 1 in the problem's order."""

from collections.abc import Iterable
from pathlib import Path

from acbylp.formulations.circuit import Circuit
from acbylp.formulations.readers.tsplib_sections import Sections, city_list
from acbylp.formulations.tsp import TSP
from acbylp.support.arrays import Label
from acbylp.support.files import PathLike, write_file
from acbylp.support.tables import show
from acbylp.support.text import Text


def read_tour(
    problem: TSP | Circuit, path: PathLike, *, encoding: str | None = None
) -> list[Label]:
    """Return the cities of a ``.tour`` file, checked to be a tour of ``problem``.

    Of a file that holds several tours, the first is returned.
    """
    text, size = Text.read(path, encoding), len(problem.cities)
    file = Sections(text)
    file.choice("TYPE", ["TOUR"], default="TOUR")
    if "DIMENSION" in file.fields:
        line, word = file.fields["DIMENSION"]
        if (claimed := text.integer(word, line, "the number of cities")) != size:
            text.fail(line, f"the tour has {claimed:,} cities, and the problem {size:,}")
    numbers = file.numbers("TOUR_SECTION")
    positions = city_list(numbers, size, "the tour").tolist()
    seen = set()
    for place, position in enumerate(positions):
        if position in seen:
            numbers.fail(f"city {position + 1} appears twice", place)
        seen.add(position)
    if len(positions) < size:
        numbers.fail(f"the tour visits {len(positions):,} of the {size:,} cities")
    tour = [problem.cities[position] for position in positions]
    with text.blamed():
        problem.length(tour)
    return tour


def write_tour(problem: TSP | Circuit, tour: Iterable[Label], path: PathLike) -> None:
    """Write the cities of a tour, as ``problem.tour`` lists them, to a ``.tour`` file."""
    order, numbers = list(tour), {city: i for i, city in enumerate(problem.cities, 1)}
    header = [
        f"NAME : {show(Path(path).name)}",
        f"COMMENT : Length {show(problem.length(order))}",
        "TYPE : TOUR",
        f"DIMENSION : {len(order)}",
        "TOUR_SECTION",
    ]
    write_file(path, "\n".join([*header, *(str(numbers[city]) for city in order), "-1", "EOF\n"]))
