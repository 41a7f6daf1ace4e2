"""The Max-CSP problem: its constraints, its LP, its files, its plot and its studies."""

import csv
import itertools
import json
import math

import numpy as np
import pytest
from oracles import situations

from acbylp import InputError, Ranges, audit, exact_costs, solve
from acbylp.experiments.studies import max_csp_benchmarks, petit
from acbylp.experiments.studies.study import PublicData
from acbylp.formulations import MaxCSP, load, save
from acbylp.formulations.max_csp import (
    Allowed,
    BoundsFilter,
    Disjunction,
    Forbidden,
    Linear,
    NotEqual,
    Precedence,
    TimeWindow,
    WeightedTable,
    offices,
    random_max_csp,
)
from acbylp.plotting import plot_gaps, plot_violations, save_figure
from acbylp.propagators import PFCMRDAC, RMA, best_propagator

TWO = dict.fromkeys("xy", range(3))


def test_ranges_behave_as_the_sorted_set_of_their_values():
    rng = np.random.default_rng(0)
    for _ in range(100):
        spans = np.sort(rng.integers(-9, 9, (rng.integers(5), 2))).tolist()
        ranges, values = Ranges(*spans), sorted({v for a, b in spans for v in range(a, b + 1)})
        assert list(ranges) == [ranges[k] for k in range(len(ranges))] == values
        assert ranges[::-2] == values[::-2]
        assert [v for v in [*range(-11, 11), 0.5, "a", None, math.nan] if v in ranges] == values
        assert ranges == Ranges(*((v, v) for v in values))


@pytest.mark.parametrize(
    ("constraint", "satisfying"),
    [
        (Allowed(["x", "y"], [(0, 1), (2, 2)]), "01 22"),
        (Forbidden(["y", "x"], [(0, 1), (2, 2), (1, 1)]), "00 01 02 12 20 21"),
        (Linear({"x": 2, "y": -1}, at_least=1, at_most=2), "10 11 22"),
        (Precedence("x", "y", 1), "01 02 12"),
        (TimeWindow("y", Ranges((-4, 0), (2, 9))), "00 02 10 12 20 22"),
        (Disjunction("x", "y", 2, 1), "02 10 20 21"),
        (NotEqual("x", "y"), "01 02 10 12 20 21"),
    ],
)
def test_what_each_constraint_means(constraint, satisfying):
    problem = MaxCSP(TWO, [constraint])
    for x, y in itertools.product(range(3), repeat=2):
        violated = f"{x}{y}" not in satisfying
        assert problem.evaluate([x, y]) == violated
        assert problem.violated({"x": x, "y": y}) == [constraint] * violated


def test_weights_hard_constraints_and_violation_variables():
    constraints = [NotEqual("x", "y", hard=True), Precedence("x", "y", weight=4, violation="s")]
    problem = MaxCSP(TWO, constraints, offset=1)
    assert problem.variables == ("x", "y", "s")
    assert repr(constraints[0]) == "NotEqual(first='x', second='y', hard=True)"
    costs = [problem.evaluate(v) for v in ([0, 1, 0], [0, 1, 1], [1, 0, 1], [1, 0, 0], [1, 1, 0])]
    assert costs == [1, math.inf, 5, math.inf, math.inf]
    assert MaxCSP(TWO, constraints, max_cost=3).evaluate([1, 0, 1]) == math.inf
    assert not problem.satisfies([0, 3, 0])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: MaxCSP({}, []), "at least one variable"),
        (lambda: MaxCSP({"x": []}, []), "'x' has an empty domain"),
        (lambda: MaxCSP({"x": 3}, []), "collection of values"),
        (lambda: MaxCSP({"x": range(10**30)}, []), r"2\^48"),
        (lambda: MaxCSP(TWO, ["x < y"]), "constraint 1 must be"),
        (lambda: MaxCSP(TWO, [NotEqual("x", "z")]), "constraint 1 .*unknown variable 'z'"),
        (lambda: MaxCSP(TWO, [NotEqual("x", "x")]), "twice"),
        (lambda: MaxCSP(TWO, [NotEqual("x", "y", violation="x")]), "not a new label"),
        (lambda: MaxCSP(TWO, [NotEqual("x", "y", violation=["s"])]), "violation variable"),
        (lambda: MaxCSP(TWO, [NotEqual("x", "y", weight=1e15)]), "past the limit"),
        (lambda: MaxCSP(TWO, [Allowed(["x"], [("red",)])]), "no variable has the value 'red'"),
        (lambda: MaxCSP({"x": ["red"]}, [TimeWindow("x", range(2))]), "needs whole numbers"),
        (lambda: MaxCSP({"x": range(2**40)}, [Linear({"x": 2**40}, 0)]), r"2\^61"),
        (lambda: NotEqual("x", "y", weight=-1), "at least 0"),
        (lambda: NotEqual("x", "y", weight=math.inf), "hard=True"),
        (lambda: Linear({"x": 0.5}, 0), "coefficient of 'x'"),
        (lambda: Linear({"x": 1}), "at_least, at_most or both"),
        (lambda: TimeWindow("x", (0, 5)), "write a window as"),
        (lambda: Allowed(["x", "y"], [(0,)]), "does not fit"),
        (lambda: WeightedTable(["x"], {(0,): math.nan}), "a cost"),
        (lambda: Ranges((3, 1)), "ends before it starts"),
        (lambda: random_max_csp(5, 3, 1.5), "between 0 and 1"),
        (lambda: offices(10, 100, 5), "number of constraints"),
    ],
)
def test_bad_models_get_one_message(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_problems_round_trip(tmp_path):
    rng, path = np.random.default_rng(1), tmp_path / "problem.json"
    symbolic = MaxCSP({("a", 1): ["red", 2.5, 3]}, [Allowed([("a", 1)], [("red",), (3,)])])
    for problem in [symbolic, offices(5, 10**9), *(MaxCSP.random(rng, 5) for _ in range(30))]:
        save(problem, path)
        loaded = load(path)
        assert (loaded.domains, loaded.constraints) == (problem.domains, problem.constraints)
        assert (loaded.offset, loaded.max_cost) == (problem.offset, problem.max_cost)
    with pytest.raises(InputError, match="cannot be saved"):
        save(MaxCSP(TWO, [BoundsFilter(["x"], lambda bounds: bounds)]), path)


def test_the_integer_level_matches_enumeration():
    for problem, domains, _, values in situations(MaxCSP, 40, seed=2):
        table = exact_costs(problem, level="integer", domains=domains)
        assert table.edge_values == pytest.approx(values)


@pytest.mark.parametrize(("weight", "max_cost"), [(3, 2.99), (3.01, 3)])
def test_the_lp_and_the_checker_agree_within_the_tolerance_of_max_cost(weight, max_cost):
    constraints = [TimeWindow("x", range(1), weight=weight), NotEqual("x", "y", weight=1e12)]
    problem = MaxCSP(TWO, constraints, max_cost=max_cost)
    assert problem.satisfies([1, 0])
    assert exact_costs(problem, "lp")["x", 1] is not None


def test_an_odd_cycle_has_an_integrality_gap(tmp_path):
    triangle = [NotEqual(*pair) for pair in itertools.combinations("abc", 2)]
    problem = MaxCSP(dict.fromkeys("abc", range(2)), triangle)
    assert [exact_costs(problem, level=level).optimum for level in ("lp", "integer")] == [0, 1]
    report = audit(problem, [RMA(), PFCMRDAC()], 0)
    assert [verdict.sound for verdict in report] == [True, True]
    save_figure(plot_gaps(report), tmp_path / "gaps.png")


def test_generators_have_the_sizes_asked_for():
    problem = random_max_csp(9, 4, 0.5, 0.25)
    assert len({constraint.scope for constraint in problem.constraints}) == 18
    assert {len(set(constraint.tuples)) for constraint in problem.constraints} == {4}
    coarse, fine = offices(40, 350, 300), offices(40, 35_040, 300)
    assert (len(fine.constraints), fine.coding.n_values) == (300, 40 * 35_040)
    assert coarse.scopes == fine.scopes != offices(40, 350, 300, seed=1).scopes


@pytest.fixture
def read(tmp_path):
    def write_and_load(name, content, **options):
        (tmp_path / name).write_text(content)
        return load(tmp_path / name, **options)

    return write_and_load


WCSP = """demo 3 2 4 10
2 2 2
0 3 0
-2 0 1 0 2
0 0 4
1 1 10
2 1 2 0 -1
1 2 1 1
1 0
"""


def test_wcsp_with_a_constant_a_shared_table_and_an_upper_bound(read):
    problem = read("demo.wcsp", WCSP)
    costs = [problem.evaluate(values) for values in itertools.product(range(2), repeat=3)]
    assert costs == [math.inf, 7, 4, math.inf, 8, 3, math.inf, math.inf]
    assert read("demo.txt", WCSP).to_dict() == problem.to_dict()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 1 2 0 -1", "3 0 1 2 -1 salldiff var 1", "line 7.*global cost function 'salldiff'"),
        ("2 1 2 0 -1", "2 1 2 -1 >= 0 1", "line 7.*global cost function '>='"),
        ("2 1 2 0 -1", "2 1 2 0 -2", "line 7.*shared table 2"),
        ("2 1 2 0 -1", "1 1 0 -1", "line 7.*arity 2"),
        ("2 1 2 0 -1", "2 1 3 0 -1", "line 7.*a variable"),
        ("2 1 2 0 -1", "2 1 1 0 -1", "line 7.*twice"),
        ("1 1 10", "1 2 10", "line 6.*value from 0 to 1"),
        ("1 1 10", "0 0 5", "line 6.*two costs"),
        ("0 0 4", "0 0 four", "line 5"),
        ("1\n1 0\n", "1\n", "line 8.*ends early"),
        ("1\n1 0\n", "1\n1 0\n7\n", "line 10.*more numbers"),
    ],
)
def test_damaged_wcsp_files(read, old, new, message):
    with pytest.raises(InputError, match=rf"demo\.wcsp.*{message}"):
        read("demo.wcsp", WCSP.replace(old, new))


def test_an_edge_listed_both_ways_counts_once(read):
    triangle = "p edge 3 6\ne 1 2\ne 2 1\ne 2 3\ne 3 2\ne 1 3\ne 3 1\n"
    optima = [solve(read("a.col", triangle, colours=k), RMA()).objective for k in (1, 2, 3)]
    assert optima == [3, 1, 0]
    with pytest.raises(InputError, match="--colours"):
        read("a.col", triangle)
    with pytest.raises(InputError, match="announces 6 edges, found 5"):
        read("a.col", triangle[:-6], colours=2)


def test_a_job_shop_is_over_constrained_below_its_makespan(read):
    shop = "# two jobs\n2 2\n0 30 1 20\n0 10 1 40\n"
    assert [solve(read("shop", shop, deadline=d), RMA()).objective for d in (69, 70)] == [1, 0]
    for options, message in [({}, "--deadline"), ({"deadline": 30}, r"j2\.2 alone lasts 40")]:
        with pytest.raises(InputError, match=message):
            read("shop", shop, **options)


def published(data, name):
    with (data / "optima.csv").open() as file:
        return next(float(row[2]) for row in csv.reader(file) if row[1] == name)


@pytest.mark.parametrize(
    "name", ["example", "GEOM40_6", "zebra", "4queens", "4queens-bis", "warehouse"]
)
def test_published_optima_are_proved(data, name):
    problem = load(data / "maxcsp" / f"{name}.wcsp")
    result = solve(problem, best_propagator(problem))
    assert (result.status, result.objective) == ("optimal", published(data, f"{name}.wcsp"))


@pytest.mark.parametrize(("name", "option"), [("myciel3.col", "colours"), ("ft06", "deadline")])
def test_one_less_than_the_published_optimum_costs_a_violation(data, name, option):
    for shortfall in (0, 1):
        problem = load(data / "maxcsp" / name, **{option: int(published(data, name)) - shortfall})
        result = solve(problem, best_propagator(problem))
        assert (result.status, result.objective) == ("optimal", shortfall)


def test_the_commands(cli):
    audited = json.loads(cli("audit", "max-csp:5,3,0.8,0.7", "--ub", 3, "--json").stdout)
    verdicts = {verdict["name"]: verdict["sound"] for verdict in audited["propagators"]}
    assert [verdicts[name] for name in ("pfc-rdac", "pfc-mrdac", "rma")] == [True] * 3
    filtered = json.loads(cli("filter", "offices:10,3504000", "--ub", 4, "--json").stdout)
    assert (filtered["propagator"], list(filtered["domains"]["walls1"])) == ("rma", ["ranges"])
    refused = cli("costs", "offices:10,3504000")
    assert (refused.exit_code, "too many to list" in refused.stderr) == (2, True)


def test_the_plot_draws_the_counts_of_the_profile(tmp_path):
    ax = plot_violations(RMA().profile(petit.worked_example(), "x", 1))
    assert ax.lines[0].get_ydata().tolist() == [2, 2, 3, 3, 2, 2, 1, 1]
    assert ax.lines[0].get_xdata().tolist() == [-0.5, 2.5, 2.5, 5.5, 5.5, 7.5, 7.5, 10.5]
    assert ax.get_xlabel() == "value of x"
    save_figure(ax, tmp_path / "violations.png")


def test_the_studies_compare_the_answers_of_both_methods(tmp_path):
    size = {"activities": 10, "constraints": 60, "values": 35_040}
    rows = [{"method": m, **size, **petit.measure_filter(m, **size)} for m in ("rma", "pfc-rdac")]
    assert rows[0]["removed"] > 0
    findings = petit.SCALING.report(rows)
    assert [row[-1] for row in findings.tables["scaling"].rows] == [True, True]
    assert [row[1:] for row in findings.tables["example"].rows] == [(n, n) for n in (2, 3, 2, 1)]
    for name, plot in findings.plots.items():
        save_figure(plot, tmp_path / f"{name}.png")
    rows[0]["bound"] += 1
    table = max_csp_benchmarks.RANGES.report(rows).tables["ranges"]
    assert [row[-1] for row in table.rows] == [False, False]
    with pytest.raises(InputError, match="toulbar2 repository"):
        max_csp_benchmarks.TOULBAR2.tasks(False, PublicData(None))


class FarApart(NotEqual):
    def holds(self, values):
        return abs(values[0] - values[1]) > 1


class Reversed(Precedence):
    def holds(self, values):
        return values[0] > values[1]


@pytest.mark.parametrize(
    ("constraints", "optimum"),
    [
        ([FarApart("a", "b"), Linear({"a": 1}, at_least=1, at_most=1)], 1),
        ([Reversed("a", "b", 1), Precedence("b", "a", 1)], 0),
    ],
)
def test_a_subclass_with_its_own_meaning_is_not_read_as_its_base(constraints, optimum, tmp_path):
    problem = MaxCSP({"a": range(3), "b": range(3)}, constraints)
    assert exact_costs(problem, method="probe").optimum == optimum
    assert solve(problem, best_propagator(problem)).objective == optimum
    for method in "rma", "pfc-mrdac":
        with pytest.raises(InputError, match="make it a BoundsFilter"):
            solve(problem, method)
    with pytest.raises(InputError, match=type(constraints[0]).__name__):
        save(problem, tmp_path / "problem.json")
