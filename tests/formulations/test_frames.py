"""Data frames and series keep their labels in every problem."""

import numpy as np
import pytest

from acbylp import InputError, exact_costs
from acbylp import formulations as kinds
from acbylp.formulations.max_csp import WeightedTable

pd = pytest.importorskip("pandas")

COSTS = {"ann": {"mon": 2, "tue": 1}, "bob": {"tue": 4}}
WIDE = pd.DataFrame([[2, 1], [None, 4]], index=["ann", "bob"], columns=["mon", "tue"])
LONG = pd.DataFrame([("ann", "mon", 2), ("ann", "tue", 1), ("bob", "tue", 4)])
ARCS = {(7, 8): 1.5, (8, 9): 2, (9, 7): 4}
ARC_LIST = pd.DataFrame([(*arc, c) for arc, c in ARCS.items()], columns=["from", "to", "km"])


def same(problem, expected):
    assert problem.edges.pairs() == expected.edges.pairs()
    assert problem.to_dict() == expected.to_dict()


@pytest.mark.parametrize(
    "build",
    [
        kinds.Assignment,
        lambda costs: kinds.PMedian(costs, 1),
        lambda costs: kinds.GlobalCardinality(costs, {"tue": 1}),
        lambda costs: kinds.Sequence(costs, 2, 0, 1, counted=["tue"]),
        lambda costs: kinds.MultiAllDifferent(costs, [["ann", "bob"]]),
        lambda costs: kinds.Regular(costs, [(0, "mon", 0), (0, "tue", 0)], 0, [0]),
        lambda costs: kinds.DiagramConstraint.from_tuples(costs, [("mon", "tue")]),
    ],
)
def test_a_table_of_costs_may_be_wide_or_long_and_an_empty_cell_is_forbidden(build):
    for table in (WIDE, WIDE.astype("Int64"), WIDE.astype(object), LONG, WIDE.stack()):
        same(build(table), build(COSTS))


def test_a_set_cover_reads_a_series_by_label():
    costs = pd.Series({4: 2, 1: 30, 2: 50, 3: 70})
    assert exact_costs(kinds.SetCover(costs, [[4]])).optimum == 2
    assert exact_costs(kinds.SetCover(costs, [[4]], columns=[1, 2, 3, 4])).optimum == 2
    rows = pd.DataFrame([[0, 0, 1, 1], [1, None, 0, 0]], columns=[1, 2, 3, 4])
    same(kinds.SetCover(costs, rows), kinds.SetCover(dict(costs), [[3, 4], [1]]))
    with pytest.raises(InputError, match="the label 'a' appears twice"):
        kinds.SetCover(pd.Series([1, 2], index=["a", "a"]), [["a"]])


def test_a_program_aligns_its_parts_by_label():
    matrix = pd.DataFrame({"b": [1, 0], "a": [2, 1]}, index=["need", "cap"])
    sides = pd.Series({"cap": None, "need": 5}), pd.Series({"cap": 1, "need": None})
    bounds = 0, pd.Series({"b": 9, "a": 3})
    problem = kinds.BinaryProgram(pd.Series({"a": 1, "b": 10}), matrix, *sides, bounds=bounds)
    table = exact_costs(problem)
    assert (table.optimum, table["b", 9], table["a", 2]) == (31, 90, None)
    assert problem.program.row_names == [("row", "need"), ("row", "cap")]
    assert kinds.BinaryProgram(pd.Series([10, 1]), matrix).cost("b", 1) == 10
    with pytest.raises(InputError, match="differ from the others at 'b'"):
        kinds.BinaryProgram(pd.Series({"a": 1, "c": 10}), matrix)


@pytest.mark.parametrize("build", [kinds.TSP, kinds.Circuit, kinds.SpanningTree])
def test_a_graph_may_be_a_list_of_arcs_or_a_square_in_any_order(build):
    for table in (ARC_LIST, pd.Series(ARCS)):
        same(build(table), build(ARCS))
    square = pd.DataFrame([[0, 1, 4], [1, 0, 2], [4, 2, 0]], index=[*"abc"], columns=[*"abc"])
    same(build(square[[*"cab"]]), build(square))


def test_paths_take_frames():
    expected = kinds.ShortestPath([(*arc, cost) for arc, cost in ARCS.items()], 7, 9)
    for table in (ARC_LIST, pd.Series(ARCS), pd.Series(ARCS).unstack()):
        same(kinds.ShortestPath(table, 7, 9), expected)
    limited = kinds.ResourcePath(ARC_LIST.assign(fuel=3, time=1), 7, 9, upper=[6, 2])
    assert exact_costs(limited).optimum == 3.5


def test_points_keep_their_names():
    points = pd.DataFrame({"city": [*"abc"], "x": [0, 3, 3], "y": [0, 0, 4]})
    for table in (points, points.set_index("city")):
        assert kinds.TSP.from_coordinates(table).length("abc") == 12


def test_series_stand_for_dicts():
    assert kinds.Sequence(pd.Series({"mon": 4, "tue": 1}), 2, 1, 1).cost("tue", 1) == 1
    assert kinds.GlobalCardinality(WIDE, pd.Series({"tue": 2})).counts == {"tue": (2, 2)}
    counts = pd.DataFrame({"least": [0], "most": [1]}, index=["tue"])
    assert kinds.GlobalCardinality(WIDE, counts).counts == {"tue": (0, 1)}
    domains, weights = {"p": [4, 5], "q": [5]}, {5: 3, 4: 1}
    problem = kinds.AtMostNValue(pd.Series(domains), weights=pd.Series(weights))
    same(problem, kinds.AtMostNValue(domains, weights=weights))
    table = WeightedTable(["p", "q"], pd.Series({(4, 5): 2, (5, 5): 7}))
    assert kinds.MaxCSP(pd.Series(domains), [table]).evaluate([5, 5]) == 7
    moves = pd.DataFrame([("s", "mon", "t"), ("t", "tue", "t")])
    assert exact_costs(kinds.Regular(WIDE, moves, "s", ["t"])).optimum == 6


def test_a_nan_outside_a_frame_is_still_refused():
    with pytest.raises(InputError, match="row 1, column 2 is NaN"):
        kinds.Assignment(np.array([[1, np.nan]]))


@pytest.mark.parametrize(
    "arguments", [({"N": [1, 2], "b": [2]},), ({"a": [1, 2], "b": [2]}, "a"), ([[1], [2]], "X2")]
)
def test_a_count_that_is_one_of_the_variables_is_refused(arguments):
    with pytest.raises(InputError, match="count N is also one of its X is not supported"):
        kinds.AtMostNValue(*arguments)


def test_a_series_without_labels_counts_from_one_unless_a_row_names_zero(caplog):
    costs = pd.Series([1, 10, 20])
    assert kinds.SetCover(costs, [[1, 3]]).variables == (1, 2, 3)
    assert kinds.SetCover(costs, [[0, 2]]).variables == (0, 1, 2)
    assert not caplog.messages
    assert kinds.SetCover(costs, [[1, 2]]).evaluate([1, 0, 0]) == 1
    assert "count from 1" in caplog.text
