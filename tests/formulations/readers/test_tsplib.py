import csv
import gzip
import itertools

import pytest

from acbylp import solve
from acbylp.formulations import TSP, load, read_tour, write_tour
from acbylp.support.errors import InputError

SQUARE = """NAME: square
TYPE: TSP
DIMENSION: 4
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 3 0
3 3 4
4 0 4
"""
EXPLICIT = (
    "DIMENSION : 4\nEDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : {}\nEDGE_WEIGHT_SECTION\n"
)


@pytest.fixture
def read(tmp_path):
    def written(text):
        (tmp_path / "a.tsp").write_text(text)
        return load(tmp_path / "a.tsp")

    return written


def test_every_published_tour_measures_its_published_length(data):
    with (data / "optima.csv").open() as file:
        optima = {row[1]: row[2] for row in csv.reader(file)}
    tours = sorted((data / "tsplib").glob("*.opt.tour"))
    assert tours
    for tour in tours:
        name = tour.name.replace(".opt.tour", ".tsp")
        problem = load(tour.with_name(name))
        assert problem.length(read_tour(problem, tour)) == int(optima[name]), name


def test_the_quirks_of_real_files(data):
    sizes = {"si175": 175, "swiss42": 42, "burma14": 14, "d198": 198, "gr17": 17}
    assert {n: len(load(data / "tsplib" / f"{n}.tsp").cities) for n in sizes} == sizes
    assert load(data / "tsplib" / "linhp318.tsp").to_dict()["fixed"] == [(1, 214)]


def test_asymmetric_files_are_circuits_with_the_published_optima(data):
    for name, optimum in {"br17": 39, "ftv33": 1286}.items():
        result = solve(load(data / "tsplib" / f"{name}.atsp"), "hybrid")
        assert (result.problem.kind, result.status) == ("circuit", "optimal")
        assert result.objective == optimum


def test_an_asymmetric_matrix_is_read_by_rows_without_its_diagonal(read, tmp_path):
    numbers = "1e15 1 20 30  40 1e15 2 50  60 70 1e15 3  4 80 90 1e15"
    problem = read("TYPE: ATSP\n" + EXPLICIT.format("FULL_MATRIX") + numbers)
    assert (problem.length([1, 2, 3, 4]), problem.length([4, 3, 2, 1])) == (10, 230)
    write_tour(problem, [4, 3, 2, 1], tmp_path / "a.tour")
    assert read_tour(problem, tmp_path / "a.tour") == [4, 3, 2, 1]


@pytest.mark.parametrize(
    ("metric", "point", "distance"),
    [
        ("GEO", "0 0.55", 103),
        ("GEO", "0 -0.30", 56),
        ("EUC_2D", "1.5 2", 3),
        ("EUC_3D", "2 3 6.2", 7),
        ("CEIL_2D", "1 1", 2),
        ("ATT", "10 0", 4),
        ("MAN_2D", "1.2 -2.3", 4),
        ("MAN_3D", "1 2 -3", 6),
        ("MAX_2D", "1 -2.5", 3),
        ("MAX_3D", "1 2 -7", 7),
        ("XRAY1", "350 4 5", 1000),
        ("XRAY2", "5 9 2.3", 600),
    ],
)
def test_every_weight_type(read, metric, point, distance):
    origin = " 0" * len(point.split())
    header = f"DIMENSION: 3\nEDGE_WEIGHT_TYPE: {metric}\nNODE_COORD_SECTION\n"
    assert read(f"{header}1{origin}\n2 {point}\n3{origin}\n").cost((1, 2), 1) == distance


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "99 11 12 14 11 99 13 15 12 13 99 16 14 15 16 99"),
        ("LOWER_ROW", "11 12 13 14 15 16"),
        ("UPPER_COL", "11 12 13 14 15 16"),
        ("UPPER_ROW", "11 12 14 13 15 16"),
        ("LOWER_COL", "11 12 14 13 15 16"),
        ("LOWER_DIAG_ROW", "0 11 0 12 13 0 14 15 16 0"),
        ("UPPER_DIAG_COL", "0 11 0 12 13 0 14 15 16 0"),
        ("UPPER_DIAG_ROW", "0 11 12 14 0 13 15 0 16 0"),
        ("LOWER_DIAG_COL", "0 11 12 14 0 13 15 0 16 0"),
    ],
)
def test_every_matrix_format_however_its_lines_wrap(read, layout, numbers):
    expected = {(1, 2): 11, (1, 3): 12, (2, 3): 13, (1, 4): 14, (2, 4): 15, (3, 4): 16}
    for gaps in (" ", "\n", " \n  "):
        body = "".join(map("".join, zip(numbers.split(), itertools.cycle(gaps))))
        assert dict(read(EXPLICIT.format(layout) + body).to_dict()["edges"]) == expected


@pytest.mark.parametrize(
    "section",
    [
        "EDGE_DATA_FORMAT: EDGE_LIST\nEDGE_DATA_SECTION\n1 2\n3 2\n3 4\n-1\n",
        "EDGE_DATA_FORMAT: ADJ_LIST\nEDGE_DATA_SECTION\n2 1 3 -1\n4 3 -1\n-1\n",
    ],
)
def test_sparse_graphs_and_fixed_edges(read, section):
    problem = read(f"{SQUARE}{section}FIXED_EDGES_SECTION\n4 1\n-1\nEOF\n")
    assert problem.variables == ((1, 2), (1, 4), (2, 3), (3, 4))
    assert problem.to_dict()["fixed"] == [(1, 4)]


def test_compressed_files(tmp_path):
    (tmp_path / "a.tsp.gz").write_bytes(gzip.compress(SQUARE.encode()))
    assert load(tmp_path / "a.tsp.gz").length([1, 2, 3, 4]) == 14


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SQUARE.replace("TSP", "SOP"), "line 2: .*sequential ordering"),
        (SQUARE.replace("TSP", "ATSP") + "FIXED_EDGES_SECTION\n1 2\n-1", "of an asymmetric"),
        (SQUARE.replace("EUC_2D", "SPECIAL"), "line 4: .*SPECIAL"),
        (SQUARE.replace("3 3 4", "3 3 x"), "line 8: "),
        (SQUARE.replace("3 3 4", "3 3"), "line 8: expected a city and 2 coordinates"),
        (SQUARE.replace("3 3 4", "2 3 4"), "line 8: city 2 appears twice"),
        (SQUARE.replace("4 0 4\n", ""), "ends early"),
        (SQUARE.replace(": 4", ": 4000000"), "line 3: "),
        (SQUARE.replace("DIMENSION: 4\n", ""), "DIMENSION is missing"),
        (SQUARE + "FIXED_EDGES_SECTION\n1 2\n", "must end with -1"),
        (EXPLICIT.format("UPPER_ROW") + "1 2 3 4 5 6\n7", "line 6: "),
        (EXPLICIT.format("FULL_MATRIX") + " ".join(map(str, range(16))), "asymmetric"),
    ],
)
def test_faults_name_the_file_and_the_line(read, text, message):
    with pytest.raises(InputError, match=rf"a\.tsp.*{message}"):
        read(text)


def test_tours_are_written_by_position_and_read_back_by_label(tmp_path):
    problem = TSP.from_coordinates({"a": (0, 0), "b": (3, 0), "c": (3, 4), "d": (0, 4)})
    write_tour(problem, "adcb", tmp_path / "a.tour")
    assert (tmp_path / "a.tour").read_text().split()[-6:] == ["1", "4", "3", "2", "-1", "EOF"]
    assert read_tour(problem, tmp_path / "a.tour") == list("adcb")


@pytest.mark.parametrize(
    ("cities", "message"),
    [("1 2 3", "visits 3 of the 4"), ("1 2 2 4", "city 2 appears twice"), ("1 3 2 4", "skips")],
)
def test_a_wrong_tour_is_refused(read, tmp_path, cities, message):
    problem = read(SQUARE + "FIXED_EDGES_SECTION\n1 2\n-1\n")
    (tmp_path / "a.tour").write_text(f"TOUR_SECTION\n{cities} -1\n")
    with pytest.raises(InputError, match=rf"a\.tour.*{message}"):
        read_tour(problem, tmp_path / "a.tour")
