"""0/1 models from matrices, PuLP and files; and the small ideal formulations."""

import csv
import itertools

import numpy as np
import pulp
import pytest
from oracles import enumerated, situations
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from acbylp import InputError, audit, exact_costs, filter_domains, find_fractional_vertex, solve
from acbylp.formulations import BinaryProgram, GlobalCardinality, Regular, Sequence, load
from acbylp.propagators import ACbyLP, LPProbe, best_propagator, make_propagator
from acbylp.support.clock import Clock
from acbylp.truth.oracle import oracle_for

RANGED = """NAME ranged
OBJSENSE
    MAX
ROWS
 N  profit
 L  load
COLUMNS
    M 'MARKER' 'INTORG'
    a profit 3 load 2
    b profit -1 load 1
    c profit 2 load 4
    M 'MARKER' 'INTEND'
RHS
    RHS load 4 profit -10
RANGES
    RNG load 1
BOUNDS
 UP BND a 1
 UP BND b 1
 UP BND c 1
ENDATA
"""
LP_FILE = """\\ a comment
Maximize
 obj: 3 a + 4 b + 9 c
Subject To
 weight: 2 a + 2 b + 5 c <= 4
Binary
 a b c
End
"""


def written(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    return tmp_path / name


@pytest.mark.parametrize("name", ["lp-probe", "acbylp", "reduced-cost", "lagrangian"])
def test_a_row_that_never_binds_hides_no_removal(name):
    problem = BinaryProgram([3, 2, 1], [[2, 0, 0]], upper=2, maximize=True)
    result = filter_domains(problem, make_propagator(name), lower_bound=6)
    assert result.domains == {1: [1], 2: [1], 3: [1]}


def test_the_knapsack_keeps_exactly_its_two_solutions(tmp_path):
    problem = load(written(tmp_path, "knapsack.lp", LP_FILE))
    report = audit(problem, [LPProbe(), ACbyLP(), make_propagator("lagrangian")], lower_bound=4)
    assert problem.edges.labelled(report.must_stay) == {"a": [0, 1], "b": [1], "c": [0]}
    assert all(verdict.sound for verdict in report.verdicts)
    assert report["lp-probe"].arc_consistent is False


def test_a_range_the_sense_and_a_constant_are_honoured(tmp_path):
    problem = load(written(tmp_path, "ranged.mps", RANGED))
    solutions = {
        values: problem.reported(problem.evaluate(values))
        for values in itertools.product([0, 1], repeat=3)
        if problem.satisfies(values)
    }
    assert solutions == {(1, 1, 0): 12, (0, 0, 1): 12}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("UP BND c 1", "SC BND c 5", "line 20: expected a type of bound"),
        ("load 4 profit", "load four profit", "line 14.*four"),
        ("b profit -1 load", "b profit -1 lode", "line 10.*'lode' is not in ROWS"),
        ("ENDATA\n", "", "truncated"),
        ("RANGES", "QUADOBJ", "'QUADOBJ' is not supported"),
    ],
)
def test_a_faulty_mps_file_is_refused(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        load(written(tmp_path, "bad.mps", RANGED.replace(old, new)))


def matching(costs):
    model = pulp.LpProblem("matching")
    cells = list(itertools.product(range(len(costs)), repeat=2))
    x = {(i, j): model.add_variable(f"x_{i}_{j}", cat="Binary") for i, j in cells}
    model += pulp.lpSum(int(costs[i][j]) * x[i, j] for i, j in cells) + 5
    for i in range(len(costs)):
        model += pulp.lpSum(x[i, j] for j in range(len(costs))) == 1, f"worker_{i}"
    for j in range(len(costs)):
        model += pulp.lpSum(x[i, j] for i in range(len(costs))) == 1, f"job_{j}"
    return model, x


def test_a_pulp_model_reaches_arc_consistency_once_declared_ideal():
    costs = np.random.default_rng(0).integers(1, 20, (4, 4))
    model, _ = matching(costs)
    problem = BinaryProgram.from_pulp(model, ideal=True)
    assert problem.variables == tuple(f"worker_{i}" for i in range(4))
    table = exact_costs(problem)
    for i, j in itertools.product(range(4), repeat=2):
        orders = [p for p in itertools.permutations(range(4)) if p[i] == j]
        assert table[f"worker_{i}", f"x_{i}_{j}"] == 5 + min(
            costs[range(4), p].sum() for p in orders
        )
    assert audit(problem, ACbyLP(), table.optimum + 6)[0].arc_consistent
    assert not BinaryProgram.from_pulp(model).ideal


def test_the_user_may_name_the_groups():
    model, x = matching(np.eye(3))
    groups = {f"job {j}": {f"w{i}": x[i, j] for i in range(3)} for j in range(3)}
    problem = BinaryProgram.from_pulp(model, groups=groups)
    assert problem.cost("job 1", "w1") == 1
    with pytest.raises(InputError, match="no row says that exactly one"):
        BinaryProgram.from_pulp(model, groups={"diagonal": [x[i, i] for i in range(3)]})


def test_a_general_integer_of_pulp_is_a_variable_if_its_range_is_small():
    model, _ = matching(np.eye(2))
    model += model.add_variable("trucks", 0, 7, cat="Integer") >= 1
    assert exact_costs(BinaryProgram.from_pulp(model))["trucks", 7] == 5
    model += model.add_variable("vans", 0, cat="Integer") >= 1
    with pytest.raises(InputError, match="'vans' is a general integer, from 1 to inf"):
        BinaryProgram.from_pulp(model)


def test_general_integers_agree_with_enumeration():
    rng, supported = np.random.default_rng(0), 0
    for _ in range(12):
        matrix, costs = rng.integers(-3, 5, (2, 4)), rng.integers(-4, 6, 4)
        lower = rng.integers(-2, 2, 4)
        upper, sides = lower + rng.integers(4, size=4), rng.integers(-2, 9, 2)
        problem = BinaryProgram(costs, matrix, upper=sides, bounds=(lower, upper), offset=3)
        table = exact_costs(BinaryProgram.from_dict(problem.to_dict()), method="mip")
        points = np.array(list(itertools.product(*map(range, lower, upper + 1))))
        points = points[(points @ matrix.T <= sides).all(axis=1)]
        for j in range(4):
            for value in range(lower[j], upper[j] + 1):
                totals = 3 + points[points[:, j] == value] @ costs
                assert table[j + 1, value] == min(totals, default=None)
                supported += len(totals) > 0
    assert supported > 40


@pytest.mark.parametrize(
    ("rows", "ranges"),
    [
        ("3 x + 2 y <= 7", {"x": (0, 2), "y": (0, 3)}),
        ("0.1 x + 0.1 y <= 0.3", {"x": (0, 3), "y": (0, 3)}),
        ("x - y <= 1\n 2 y - x <= 3", {"x": (0, 5), "y": (0, 4)}),  # only the LP shows it
    ],
)
def test_the_rows_may_imply_the_range_of_an_integer(tmp_path, rows, ranges):
    text = f"Maximize\n x + y\nSubject To\n {rows}\nGeneral\n x y\nEnd"
    edges = load(written(tmp_path, "general.lp", text)).edges
    assert {x: (v[0], v[-1]) for x, v in edges.labelled(edges.mask()).items()} == ranges


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_an_unnamed_row_may_join_a_pulp_model_that_was_read_from_a_file(tmp_path):
    model = pulp.LpProblem("pair")
    a, b = (model.add_variable(name, cat="Binary") for name in "ab")
    model += 2 * a + 3 * b
    model += a + b >= 1
    model.writeMPS(str(tmp_path / "pair.mps"))
    columns, model = pulp.LpProblem.fromMPS(str(tmp_path / "pair.mps"))
    model += columns["a"] <= 0
    assert exact_costs(BinaryProgram.from_pulp(model)).optimum == 3


def test_an_odd_cycle_has_a_fractional_vertex_and_is_never_taken_for_ideal():
    problem = BinaryProgram([1, 1, 1], sparse.csr_array(1 - np.eye(3)), lower=1)
    assert set(find_fractional_vertex(problem).vertex.values()) == {0.5}
    assert audit(problem, LPProbe(), 1.75)[0].sound
    assert exact_costs(problem).optimum == 1.5
    assert exact_costs(problem, "integer").optimum == 2


def test_continuous_columns_take_their_best_values():
    rng, solved = np.random.default_rng(0), 0
    for _ in range(25):
        matrix, costs = rng.integers(-3, 5, (3, 6)), rng.integers(-4, 6, 6)
        upper, integer = rng.integers(0, 6, 3), np.arange(6) < 4
        bounds = 0, np.where(integer, 1, 2.5)
        rows = LinearConstraint(matrix, -np.inf, upper)
        expected = milp(costs, constraints=rows, integrality=integer, bounds=Bounds(*bounds))
        problem = BinaryProgram(costs, matrix, upper=upper, integer=integer, bounds=bounds)
        result = solve(problem, best_propagator(problem))
        assert result.objective == pytest.approx(expected.fun, abs=1e-5)
        assert costs @ list(problem.column_values(result.solution).values()) == pytest.approx(
            result.objective
        )
        solved += result.objective % 1 != 0
    assert solved > 3


def test_an_unbounded_helper_is_named():
    with pytest.raises(InputError, match="nothing stops column 2"):
        BinaryProgram([1, -1], [[1, -1]], upper=0, integer=[1, 0], bounds=(0, [1, None]))


@pytest.mark.parametrize("name", ["p0033", "stein27", "enigma", "lseu", "p0201", "air03"])
def test_audit_runs_on_miplib_with_the_bound_at_the_optimum(data, name):
    with open(data / "optima.csv") as file:
        row = next(row for row in csv.DictReader(file) if row["file"] == f"{name}.mps")
    problem, method = load(data / "mps" / row["file"]), make_propagator("reduced-cost")
    oracle_for(problem, problem.edges.mask()).decide_lp(
        ~problem.edges.mask(), 0, Clock()
    )  # untimed
    report = audit(problem, method, float(row["optimum"]), time_limit=0.3, gap_time=0)
    assert report[0].sound
    assert report.lp_optimum == pytest.approx(float(row["extra"].rpartition("=")[2]), abs=0.01)


@pytest.mark.parametrize("cls", [GlobalCardinality, Regular, Sequence])
def test_acbylp_is_arc_consistent_on_the_ideal_formulations(cls):
    for problem, domains, bound, values in situations(cls, 40):
        outcome = ACbyLP().start(problem)(domains, bound)
        left = np.zeros_like(domains) if outcome.domains is None else outcome.domains
        np.testing.assert_array_equal(left, np.isfinite(values) & (values <= bound + 1e-9))
        assert outcome.counters["lp_solves"] <= len(problem.variables) + 2


@pytest.mark.parametrize("factor", [0, 1])
def test_fixing_a_variable_of_regular_before_or_after_building_agrees(factor):
    def build(first):
        costs = {x: {v: factor * v for v in (first if x == 0 else range(3))} for x in range(3)}
        return Regular(costs, [("q", v, "q") for v in range(3)], "q", ["q"])

    before = filter_domains(build([2]), ACbyLP(), 3)
    after = filter_domains(build(range(3)), ACbyLP(), 3, domains={0: [2]})
    rest = [0, 1] if factor else [0, 1, 2]
    assert before.domains == after.domains == {0: [2], 1: rest, 2: rest}


def test_the_checkers_of_the_ideal_formulations():
    assert enumerated(GlobalCardinality([[1, 5], [2, 3], [0, 4]], {1: (0, 2)})).min() == 4
    assert enumerated(Sequence([4, 1, 2, 6], window=2, least=1, most=1)).min() == 6
    rests = [("rested", 1, "rested"), ("rested", 2, "tired"), ("tired", 1, "rested")]
    assert enumerated(Regular([[3, 0]] * 3, rests, "rested", ["rested"])).min() == 6


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: GlobalCardinality([[1, 2]], {3: 1}), "3, which is not one of the values"),
        (lambda: GlobalCardinality([[1, 2]], {1: (2, 1)}), "greatest count"),
        (lambda: Regular([[1]], [("a", 1, "a")], "b", ["a"]), "'b' is in no transition"),
        (lambda: Sequence([1, 2], 3, 0, 1), "the window"),
        (lambda: BinaryProgram([1, np.nan], [[1, 1]]), "cost of column 2"),
        (lambda: BinaryProgram([1, 1], [[1, 1, 1]]), "must have 2 columns"),
    ],
)
def test_bad_input_is_named(build, cause):
    with pytest.raises(InputError, match=cause):
        build()
