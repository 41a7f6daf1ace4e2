import itertools
import json
import math

import networkx as nx
import numpy as np
import pytest
from oracles import enumerated, random_domains
from scipy import sparse
from scipy.optimize import linprog
from tsp_oracles import awkward_tsp, best_tour_cost

from acbylp import audit, exact_costs, filter_domains, solve
from acbylp.experiments.studies import boudreault, tsp_benchmark
from acbylp.experiments.studies.study import PublicData
from acbylp.formulations import TSP, Assignment, load, read_tour, save
from acbylp.model.propagator import Outcome
from acbylp.plotting import plot_cities, plot_gaps, save_figure
from acbylp.propagators import ReducedCost, WeightedCircuit
from acbylp.support.errors import InputError

RING = {("a", "b"): 1, ("b", "c"): 2, ("c", "d"): 3, ("a", "d"): 4, ("a", "c"): 9}
RING_MATRIX = [[0, 1, 9, 4], [1, 0, 2, None], [9, 2, 0, 3], [4, None, 3, 0]]


def test_two_triangles_need_two_bridges():
    problem = TSP([[1 if i // 3 == j // 3 else 10 for j in range(6)] for i in range(6)])
    assert solve(problem, WeightedCircuit()).objective == exact_costs(problem).optimum == 24
    assert solve(problem, WeightedCircuit(), 23).status == "infeasible"
    assert not filter_domains(problem, WeightedCircuit(), 23).feasible


@pytest.mark.parametrize("heuristic", [True, False])
@pytest.mark.parametrize(
    ("points", "length"),
    [([(0, 0), (3, 0), (3, 4)], 12), ([(0, 0), (3, 0), (0, 0), (3, 4)], 12), ([(1, 1)] * 6, 0)],
)
def test_three_cities_and_cities_at_one_point(points, length, heuristic):
    result = solve(TSP.from_coordinates(points), WeightedCircuit(), heuristic=heuristic)
    assert (result.status, result.objective) == ("optimal", length)


def test_every_form_of_a_graph_gives_the_same_problem():
    graph = nx.Graph([(*pair, {"weight": cost}) for pair, cost in RING.items()])
    parallel = nx.MultiGraph(graph)
    parallel.add_edge("a", "b", weight=7)
    forms = [
        TSP(RING_MATRIX, cities="abcd"),
        TSP(graph),
        TSP(graph.to_directed()),
        TSP(parallel),
        TSP({"a": {"b": 1, "c": 9, "d": 4}, "c": {"b": 2, "d": 3}}),
        TSP(sparse.triu(nx.to_scipy_sparse_array(graph)), cities="abcd"),
    ]
    assert all(form.to_dict() == TSP(RING).to_dict() for form in forms)
    assert TSP(RING).length("abcd") == 10


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: TSP([[0, 1, 2], [1, 0, 3], [2, 4, 0]]), "asymmetric: 2 to 3 costs 3"),
        (lambda: TSP(nx.DiGraph([(1, 2, {"weight": 1})])), "asymmetric"),
        (lambda: TSP([[0, 1], [1, 0]]), "at least 3 cities"),
        (lambda: TSP([[0, 0], [1, 1], [2, 2]]), "from_coordinates"),
        (lambda: TSP(nx.cycle_graph(4)), "no attribute 'weight'"),
        (lambda: TSP({**RING, ("b", "d"): math.nan}), "finite number"),
        (lambda: TSP(RING, fixed=[("b", "d")]), "no edge joins 'b' and 'd'"),
        (lambda: TSP(RING, fixed=[("a", "z")]), "not a pair of the problem's cities"),
        (lambda: TSP(RING).length("abc"), "each of the 4 cities once"),
        (lambda: TSP.from_coordinates([(0, 0), (1, 1), (2, math.inf)]), "finite"),
        (lambda: TSP.from_coordinates(np.eye(3), "GEO"), "needs 2 coordinates"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_problems_survive_saving(tmp_path):
    rng = np.random.default_rng(0)
    for problem in [TSP.uniform(5), TSP(RING), *(TSP.random(rng, 4) for _ in range(10))]:
        save(problem, tmp_path / "problem.json")
        assert load(tmp_path / "problem.json").to_dict() == problem.to_dict()


def subtour_lp(problem, edge):
    """The LP with every subtour row written out, and one value forced."""
    size, cities = len(problem.cities), np.arange(len(problem.cities))[:, np.newaxis]
    incidence = (problem.tails == cities) * 1 + (problem.heads == cities)
    sets = [list(s) for k in range(2, size) for s in itertools.combinations(range(size), k)]
    inside = [incidence[members].sum(axis=0) == 2 for members in sets]
    limits = [[int(fixed), 1] for fixed in problem.fixed]
    if limits[edge // 2][0] > edge % 2:
        return math.inf
    limits[edge // 2] = [edge % 2] * 2
    rows = inside, [len(members) - 1 for members in sets], incidence, [2] * size
    result = linprog(problem.weights, *rows, limits)
    return result.fun if result.success else math.inf


def test_cutting_planes_match_the_lp_with_every_subtour_row():
    rng = np.random.default_rng(0)
    for problem in [TSP.uniform(7, seed=1), *(TSP.random(rng, 5) for _ in range(4))]:
        expected = [subtour_lp(problem, edge) for edge in range(len(problem.edges))]
        assert exact_costs(problem).edge_values == pytest.approx(expected, abs=1e-6)


def test_lazy_cuts_match_enumeration():
    rng = np.random.default_rng(1)
    for _ in range(12):
        problem = TSP.random(rng, 4)
        domains = random_domains(rng, problem)
        table = exact_costs(problem, "integer", "mip", domains=domains)
        assert table.edge_values == pytest.approx(enumerated(problem, domains))


def test_a_prism_has_an_integrality_gap():
    triangles = dict.fromkeys([(1, 2), (2, 3), (1, 3), (4, 5), (5, 6), (4, 6)], 2)
    problem = TSP({**triangles, (1, 4): 1, (2, 5): 1, (3, 6): 1})
    assert (exact_costs(problem).optimum, exact_costs(problem, "integer").optimum) == (9, 10)


@pytest.mark.parametrize(
    ("name", "value"),
    [("eil51", 422.5), ("berlin52", 7542), ("kroA100", 20936.5), ("ch150", 6490.125)],
)
def test_the_subtour_bound_and_the_ascent_towards_it(data, name, value):
    problem = load(data / "tsplib" / f"{name}.tsp")
    assert filter_domains(problem, ReducedCost()).bound == pytest.approx(value, abs=1e-5)
    assert 0.999 * value < filter_domains(problem, WeightedCircuit()).bound <= value


def test_the_ascent_bridges_clusters_of_cities(data):
    problem = load(data / "tsplib" / "pr152.tsp")
    ceiling = filter_domains(problem, ReducedCost()).bound
    assert 0.998 * ceiling < filter_domains(problem, WeightedCircuit(), 73682).bound <= ceiling


def test_the_starting_tour_is_valid_and_nearly_always_optimal():
    rng, optimal = np.random.default_rng(0), 0
    for _ in range(30):
        problem = awkward_tsp(rng, int(rng.integers(3, 11)))
        if (values := problem.heuristic_solution()) is not None:
            assert problem.satisfies(values)
            optimal += problem.evaluate(values) <= best_tour_cost(problem) + 1e-6
    assert optimal >= 28


def test_the_search_takes_the_dearest_edge_and_stays_on_its_city():
    problem = TSP([[0, 9, 1, 2], [9, 0, 3, 4], [1, 3, 0, 8], [2, 4, 8, 0]])
    split, domains, taken = problem.branching()(problem), problem.edges.mask(), []
    for _ in range(4):
        child, domains = split(Outcome(before := domains))
        taken += [pair for pair, _ in problem.edges.pairs(before & ~child)]
    assert taken == [(1, 2), (1, 4), (1, 3), (3, 4)]


def test_the_command_line_solves_a_file_without_a_bound(cli, data, tmp_path):
    file, tour, plot = data / "tsplib" / "kroA100.tsp", tmp_path / "a.tour", tmp_path / "a.png"
    answer = json.loads(cli("solve", file, "--json", "--tour", tour, "--plot", plot).stdout)
    assert (answer["status"], answer["objective"]) == ("optimal", 21282)
    assert read_tour(load(file), tour) == answer["tour"]
    assert plot.read_bytes().startswith(b"\x89PNG")


def drawn(ax, tmp_path):
    lines = {c.get_label(): len(c.get_segments()) for c in ax.collections[:-1]}
    save_figure(ax, tmp_path / "map.png")
    return lines


def test_the_map_shows_the_remaining_mandatory_and_tour_edges(tmp_path):
    ring = TSP(RING)
    search = solve(ring, WeightedCircuit())
    assert drawn(plot_cities(search), tmp_path) == {"tour (10)": 4}
    square = TSP.from_coordinates([(0, 0), (3, 0), (3, 4), (0, 4)], fixed=[(1, 2)])
    filtered = filter_domains(square, WeightedCircuit())
    lines = drawn(plot_cities(filtered, solve(square, WeightedCircuit())), tmp_path)
    left = list(filtered.domains.values())
    assert list(lines.values()) == [4, left.count([0, 1]), left.count([1])]
    assert drawn(plot_cities(filter_domains(ring, WeightedCircuit(), 9)), tmp_path) == {}
    with pytest.raises(InputError, match="same problem"):
        plot_cities(filtered, search)
    with pytest.raises(InputError, match="no cities"):
        plot_cities(solve(Assignment([[1]]), ReducedCost()))


def test_the_gaps_of_edges_are_drawn_city_by_city(tmp_path):
    ax = plot_gaps(audit(TSP.uniform(7), WeightedCircuit(), 3000))
    assert ax.images[-1].get_array().shape == (7, 7)
    save_figure(ax, tmp_path / "gaps.png")


def test_table_1_compares_like_with_like(data):
    tasks = boudreault.TABLE_1.tasks(False, PublicData(data))
    own = [task for task in tasks if task.parameters["instance"] == "kroD100"]
    rows = [task.row(boudreault.run(**task.parameters, **task.files)) for task in own]
    stopped = {**rows[0], "instance": "gr96", "ended": False, "length": None}
    tables = boudreault.TABLE_1.report([*rows, stopped]).tables
    assert [row[-1] for row in tables["table1"].rows] == [True] * 5
    ours = round(100 * (1 - rows[3]["nodes"] / rows[0]["nodes"]))
    assert tables["savings"].rows[-1][:3] == ["hybrid", ours, round(100 * (1 - 114 / 128))]


def test_the_benchmark_flags_a_wrong_answer():
    def run(length, nodes, seconds):
        return {"length": length, "ended": True, "nodes": nodes, "seconds": seconds}

    runs = {
        "Choco": run(None, 5, 8.0),
        "held-karp": run(6942, 10, 3.0),
        "hybrid": run(6942, 6, 2.0),
    }
    tables = tsp_benchmark.BENCHMARK.report([{"instance": "gr120", **runs}]).tables
    assert tables["tsp"].rows[0][-1] is False
    assert [row[1] for row in tables["targets"].rows] == [1, 4, 40]
