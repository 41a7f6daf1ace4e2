"""Symmetric and asymmetric instances in the format of TSPLIB (Reinelt, 1991)."""

import numpy as np

from acbylp.formulations.circuit import Circuit
from acbylp.formulations.readers.tsplib_sections import Sections, city_list
from acbylp.formulations.tsp import TSP
from acbylp.formulations.tsp.inputs import MAX_COMPLETE, distance_matrix, map_positions
from acbylp.formulations.tsp.metrics import METRICS
from acbylp.support.arrays import Floats, Ints
from acbylp.support.text import Text

_OTHER_TYPES = {
    "TOUR": "this is a tour, not an instance: give the .tsp file (read_tour reads tours)",
    "SOP": "this is a sequential ordering problem (SOP), not a TSP",
    "CVRP": "this is a vehicle routing problem (CVRP), not a TSP",
    "HCP": "this is a Hamiltonian cycle problem (HCP), which has no weights, not a TSP",
}
_SECTIONS = {
    "TSP": ("NODE_COORD", "EDGE_WEIGHT", "EDGE_DATA", "FIXED_EDGES", "DISPLAY_DATA"),
    "ATSP": ("NODE_COORD", "EDGE_WEIGHT", "DISPLAY_DATA"),
}

# Whether the numbers fill the upper triangle row by row, and whether they include the diagonal.
# By symmetry, the columns of one triangle are the rows of the other.
_TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_ROW": (False, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_COL": (False, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_COL": (False, True),
    "LOWER_DIAG_COL": (True, True),
}


def read_tsplib(text: Text, *, maximize: bool = False) -> TSP | Circuit:
    """Read a ``.tsp`` file as a TSP, and an ``.atsp`` file as a circuit. Cities count from 1."""
    file = Sections(text)
    directed = _type_of(file) == "ATSP"
    line, word = file.field("DIMENSION")
    size = text.integer(word, line, "the number of cities", 2 if directed else 3, MAX_COMPLETE)
    metric = file.choice(
        "EDGE_WEIGHT_TYPE", ["EXPLICIT", *(m for m in METRICS if m != "EUCLIDEAN")]
    )
    positions = None
    if metric == "EXPLICIT":
        matrix = _explicit_matrix(file, size)
        if "NODE_COORD_SECTION" in file.bodies:
            solid = file.fields.get("NODE_COORD_TYPE", (0, ""))[1].upper() == "THREED_COORDS"
            positions = _points(file, "NODE_COORD_SECTION", size, 3 if solid else 2)[:, :2]
    else:
        if "EDGE_WEIGHT_SECTION" in file.bodies:
            text.fail(file.field("EDGE_WEIGHT_TYPE")[0], "listed weights need the type EXPLICIT")
        points = _points(file, "NODE_COORD_SECTION", size, METRICS[metric].dimensions or 2)
        matrix, positions = distance_matrix(points, metric), map_positions(points, metric)
    if "DISPLAY_DATA_SECTION" in file.bodies:
        positions = _points(file, "DISPLAY_DATA_SECTION", size, 2)
    fixed = np.empty((0, 2), dtype=np.int64)
    if "FIXED_EDGES_SECTION" in file.bodies:
        fixed = _edge_list(file, "FIXED_EDGES_SECTION", size)
    if "EDGE_DATA_SECTION" in file.bodies or "EDGE_DATA_FORMAT" in file.fields:
        present = np.zeros((size, size), dtype=np.bool_)
        present[tuple(np.vstack([_graph_edges(file, size), fixed]).T)] = True
        matrix[~(present | present.T)] = np.inf
    if directed:
        return Circuit(matrix, maximize=maximize)
    pairs = [(tail + 1, head + 1) for tail, head in fixed.tolist()]
    return TSP(matrix, fixed=pairs, coordinates=positions, maximize=maximize)


def _type_of(file: Sections) -> str:
    """Return TSP or ATSP, and refuse the other types and their sections."""
    guess = "TOUR" if "TOUR_SECTION" in file.bodies else file.text.suffix[1:].upper()
    line, kind = file.fields.get("TYPE", (None, guess))
    if kind.upper() in _OTHER_TYPES:
        file.text.fail(line, _OTHER_TYPES[kind.upper()])
    kind = file.choice("TYPE", list(_SECTIONS), default="ATSP" if guess == "ATSP" else "TSP")
    for section, body in file.bodies.items():
        if section.removesuffix("_SECTION") not in _SECTIONS[kind]:
            name = "a symmetric" if kind == "TSP" else "an asymmetric"
            file.text.fail(body[0][0], f"{section[:40]} is not a section of {name} TSP")
    return kind


def _points(file: Sections, section: str, size: int, dimensions: int) -> Floats:
    """Read a line ``city x y`` or ``city x y z`` for each city, in any order."""
    numbers, width = file.numbers(section), dimensions + 1
    widths = numbers.words_per_line()
    if (wrong := widths[:-1] % width != 0).any():
        position = int(widths[: wrong.argmax()].sum())
        numbers.fail(f"expected a city and {dimensions} coordinates", position)
    rows = numbers.take(size * width, section).reshape(size, width)
    numbers.finish()
    cities = numbers.whole(width * np.arange(size), "a city", 1, size)
    order = np.argsort(cities, kind="stable")
    if len(repeats := order[1:][np.diff(cities[order]) == 0]):
        numbers.fail(f"city {cities[repeats[0]]} appears twice", width * int(repeats[0]))
    return rows[order, 1:]


def _explicit_matrix(file: Sections, size: int) -> Floats:
    layout = file.choice("EDGE_WEIGHT_FORMAT", ["FULL_MATRIX", *_TRIANGLES])
    numbers, what = file.numbers("EDGE_WEIGHT_SECTION"), f"{layout} of {size:,} cities"
    if layout == "FULL_MATRIX":
        matrix = numbers.take(size * size, what).reshape(size, size)
    else:
        upper, diagonal = _TRIANGLES[layout]
        weights = numbers.take(size * (size + 1 if diagonal else size - 1) // 2, what)
        cells = np.tri(size, k=0 if diagonal else -1, dtype=np.bool_)
        matrix = np.zeros((size, size))
        matrix[cells.T if upper else cells] = weights
        np.fill_diagonal(matrix, 0)
        matrix = matrix + matrix.T
    numbers.finish()
    return matrix


def _edge_list(file: Sections, section: str, size: int) -> Ints:
    numbers = file.numbers(section)
    ends = city_list(numbers, size, section)
    if len(ends) % 2:
        numbers.fail(f"the last edge of {section} has only one city")
    numbers.finish()
    if (loops := ends[::2] == ends[1::2]).any():
        numbers.fail("an edge must join two different cities", 2 * int(loops.argmax()))
    return ends.reshape(-1, 2)


def _graph_edges(file: Sections, size: int) -> Ints:
    if file.choice("EDGE_DATA_FORMAT", ["EDGE_LIST", "ADJ_LIST"]) == "EDGE_LIST":
        return _edge_list(file, "EDGE_DATA_SECTION", size)
    numbers, pairs = file.numbers("EDGE_DATA_SECTION"), []
    while len(cities := city_list(numbers, size, "each list, and EDGE_DATA_SECTION,")):
        pairs += [(cities[0], neighbour) for neighbour in cities[1:]]
    numbers.finish()
    return np.array(pairs, dtype=np.int64).reshape(-1, 2)
