"""The text layer, CSV matrices, OR-Library assignments and DIMACS paths."""

import gzip

import pytest

from acbylp import InputError, exact_costs
from acbylp.formulations import Assignment, ShortestPath, load

CLEAN = "name,lundi,mardi,été\nZoé,1.5,,3\nBob,4,-2,1000\n"
LABELLED = Assignment(
    [[1.5, None, 3], [4, -2, 1000]], variables=["Zoé", "Bob"], values=["lundi", "mardi", "été"]
)
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def write_and_load(content, name="costs.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load(path, **options)

    return write_and_load


@pytest.mark.parametrize("name", ["costs.csv", "COSTS.TXT"])
@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(
            CLEAN.encode(codec)
            for codec in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
        ),
        gzip.compress(CLEAN.encode(), mtime=0),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("\n", "\n\n,,,\n"),
        CLEAN.replace("name", ""),
        CLEAN.replace("name,", ""),
        CLEAN.replace("é", "e\u0301").replace("-2", "\u22122"),
        CLEAN.replace("1000", '"1,000.0"'),
        *(CLEAN.replace(",,", f",{mark},") for mark in ("-", "inf", "INF", "Infinity")),
        SEMICOLONS,
        SEMICOLONS.replace("1000", "1.000"),
        "sep=;\n" + SEMICOLONS,
        "Costs, by day\n\n" + SEMICOLONS,
        "Costs by day\n" + CLEAN,
        "Costs by day,,,\n,,,\n" + CLEAN,
        "Costs, by day\n" + CLEAN,
    ],
)
def test_a_matrix_as_people_save_it(read, content, name):
    assert read(content, name).to_dict() == LABELLED.to_dict()


@pytest.mark.parametrize(
    ("content", "options", "costs"),
    [
        ("1,2\n3,4", {}, [[1, 1, 1], [1, 2, 2], [2, 1, 3], [2, 2, 4]]),
        ("1 2\n3 -", {}, [[1, 1, 1], [1, 2, 2], [2, 1, 3]]),
        ("Title\n1,\n,4\n", {}, [[1, 1, 1], [2, 2, 4]]),
        ("a,b\n7,5", {}, [[1, "a", 7], [1, "b", 5]]),
        ("x,7,5\ny,3,", {}, [["x", 1, 7], ["x", 2, 5], ["y", 1, 3]]),
        (",10,20\nx,1,2", {}, [["x", 10, 1], ["x", 20, 2]]),
        (",1\n2,3", {"labels": "both"}, [[2, 1, 3]]),
        (",1\n2,3", {"labels": "none"}, [[1, 2, 1], [2, 1, 2], [2, 2, 3]]),
        ("1,234;2\n", {"decimal": ","}, [[1, 1, 1.234], [1, 2, 2]]),
        ("1,234;2\n", {"decimal": "."}, [[1, 1, 1234], [1, 2, 2]]),
        ("1.234,2\n", {}, [[1, 1, 1.234], [1, 2, 2]]),
        ("ж,7,5".encode("cp1251"), {"encoding": "cp1251"}, [["ж", 1, 7], ["ж", 2, 5]]),
    ],
)
def test_labels_and_numbers(read, content, options, costs):
    assert read(content, **options).to_dict()["costs"] == costs


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", "1,2\n3\n", "line 2: 1 cells, but line 1 has 2"),
        ("a.csv", "1,2\n3,NaN\n", "line 2: expected a cost.*'NaN'"),
        ("a.csv", "1,x,3\n4,5,6\n", "line 1: expected a cost.*'x'"),
        ("a.csv", "1,2\n3,1e999\n", "line 2: expected a cost"),
        ("a.csv", ",a,b\nx,1,2\ny,,\n", "line 3: .* empty domain"),
        ("a.csv", "1,2\n,\n", "line 2: .* empty domain"),
        ("a.csv", ",a,a\nx,1,2\n", "the value 'a' appears twice"),
        ("a.csv", ",9,4\n7,5,\n3,7,8\n", "line 1: .*--labels"),
        ("a.csv", "a,b,c\n1,5,6\n2,7,8\n", "line 1: .*--labels"),
        ("a.csv", "1,234;2\n3;4\n", "line 1: '1,234' is ambiguous.*--decimal"),
        ("a.csv", "1,5;2.5\n3;4\n", "line 1: expected a cost"),
        ("a.csv", ",a,b\nx,1,\ny,3,4\nTotal,4,4\n", "line 4: the row 'Total' holds the sums"),
        ("a.csv", ",a,b,sum\nx,1,2,3\ny,3,4,7\n", "line 1: the column 'sum' holds the sums"),
        ("a.csv", " \n", "the file is empty"),
        ("a.csv", b"PK\x03\x04\x00\x00", "not a text file"),
        ("a.csv", gzip.compress(b"1,2\n3,4\n", mtime=0)[:-9], "truncated"),
        ("a.txt", "3\n1 2 3\n4 5 6\n7", "line 4: the file ends early"),
        ("a.txt", "2\n1 2\n3 4\n5", "line 4: 1 more numbers"),
        ("a.txt", "2\n1 2\n3 nan", "line 3: expected a number, found 'nan'"),
        ("a.txt", "4\n1 1 5\n2 2 5\n3 9 5\n4 4 5", "line 4: expected a value.* 1 to 4"),
        ("a.txt", "4\n1 1 5\n2 2 5\n3 3 5", "variable 4 has an empty domain"),
        ("a.txt", "3\n1 1 5\n2 2 5\n3 3 5", "could be assign or assign-sparse.*--format"),
        ("a.txt", "hello\nworld", "not recognised.*--format"),
        ("a.gr", "p sp 3 2\na 1 2 1\n", "line 2: the p line announces 2 arcs, found 1"),
        ("a.gr", "p sp 3 1\na 1 4 1\n", "line 2: expected a vertex"),
        ("a.gr", "p sp 3 1\na 1 2\n", "line 2: expected 'a tail head cost'"),
        ("a.gr", "a 1 2 3\n", "line 1: expected the line 'p"),
        ("a.json", '{"format": "acbylp-problem", "version": 2}', "up to version 1, not 2"),
        ("a.json", '{"format": "acbylp-problem", "version": 1}', "the field '.*' is missing"),
        ("a.json", '{\n"format": ', "line 2: invalid JSON"),
    ],
)
def test_a_bad_file_names_itself_and_the_cause(read, name, content, cause):
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        read(content, name)


def test_or_library_layouts(read):
    expected = Assignment([[5, 6], [7, 0]]).to_dict()
    for content in (
        "2\n5 6 7\n0",
        "Instance A\n\n 2\r\n5\t6\r\n7;0\r\n",
        "2\n1 1 5\n1 2 6\n2 1 7\n2 2 0",
    ):
        assert read(content, "assign.txt").to_dict() == expected


def test_dimacs_paths(read):
    content = "A graph\nc note\nP SP 3 4\nA 1 2 5\na 1 2 1,5\n\na\t2\t3\t1\na 1 3 9\n"
    arcs = [(1, 2, 1.5), (2, 3, 1), (1, 3, 9)]
    assert read(content, "graph.txt").to_dict() == ShortestPath(arcs, 1, 3).to_dict()
    assert exact_costs(read(content, "g.gr", source=2)).optimum == 1
    assert exact_costs(read(content, "g.gr", target=2, maximize=True)).optimum == 5
    with pytest.raises(InputError, match="--colours does not apply to the csv format"):
        read("1,2", colours=1)
