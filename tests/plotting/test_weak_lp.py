"""Where the LP is weak, the report and the figure measure against the integer values."""

import itertools
import math
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.text import Text

from acbylp import Bounds, audit, sweep
from acbylp.formulations import Assignment, MaxCSP
from acbylp.formulations.max_csp import NotEqual
from acbylp.plotting import plot_bounds, plot_gaps, plot_overview, plot_shape, plot_sweep

DOMAINS = {"a": [1, 2], "b": [1, 2], "c": [1, 2], "d": [1, 2, 3], "e": [1, 2, 3, 4]}


def soft_alldifferent():
    return MaxCSP(DOMAINS, itertools.starmap(NotEqual, itertools.combinations(DOMAINS, 2)))


def exact(problem, domains, upper_bound):
    best = {x: dict.fromkeys(values, math.inf) for x, values in domains.items()}
    for values in itertools.product(*domains.values()):
        cost = sum(a == b for a, b in itertools.combinations(values, 2))
        for x, value in zip(domains, values, strict=True):
            best[x][value] = min(best[x][value], cost)
    return Bounds(best)


def words(drawn):
    return " ".join(text.get_text() for text in drawn.findobj(Text))


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_an_exact_filter_lies_on_the_diagonal_and_an_idle_one_misses():
    report = audit(soft_alldifferent(), ["lp-probe", exact], "optimum")
    assert (report.lp_optimum, report.optimum, report[0].lp_complete) == (0, 1, True)
    table = report.table()
    missed = [row[table.columns.index("missed (integer)")] for row in table.rows]
    assert missed == [5 - int(report[0].gone.sum()), 0] != [0, 0]
    assert "The LP is too weak to judge by" in report.to_dict()["warnings"][0]
    x, y = next(
        line for line in plot_bounds(report).lines if line.get_label() == "exact"
    ).get_data()
    np.testing.assert_array_equal(x, y)
    assert not plot_gaps(report, "exact").images[0].get_array().any()
    assert f"missed ({missed[0]}, integer level)" in words(plot_shape(report, "lp-probe"))
    shares = plot_overview(report)[0]
    assert [label.get_text() for label in shares.get_yticklabels()] == ["exact", "lp-probe"]


def test_without_the_integer_values_a_negative_gap_is_shown_as_such():
    report = audit(soft_alldifferent(), exact, "optimum")
    blind = audit(soft_alldifferent(), exact, "optimum")
    vars(blind)["gauge"] = blind.lp
    assert "exact value" in words(plot_bounds(report))
    assert "stronger than the LP" in words(plot_bounds(blind))
    assert "gap below 0" in words(plot_gaps(blind, "exact"))


def test_a_weak_lp_is_suspected_even_if_the_optimum_is_not_proved():
    report = audit(soft_alldifferent(), "lp-probe", 9)
    nothing = np.zeros_like(report.domains)
    (warning,) = replace(report, optimum=math.nan, must_go=nothing, must_stay=nothing).warnings
    assert warning.endswith("its optimum is 0, and the best solution found costs 1.")


def test_a_sweep_leads_with_the_integer_level():
    report = sweep(soft_alldifferent(), ["lp-probe", exact], ["optimum", "optimum+1"])
    assert report.table().rows[0][0] == "integer-removable"
    assert "no solution uses" in words(plot_sweep(report)[0])


def test_a_function_of_domains_gets_its_implied_gaps_in_the_table():
    def own_cost(problem, domains, upper_bound):
        return {x: [v for v in domains[x] if problem.cost(x, v) <= upper_bound] for x in domains}

    table = audit(Assignment.uniform(5), own_cost, "optimum+30", implied=True).table()
    assert table.rows[0][table.columns.index("gap below")] > 0


def test_crowded_series_stand_apart_and_a_tour_is_no_hairball():
    def idle(problem, domains, upper_bound):
        return Bounds({x: dict.fromkeys(values, 0) for x, values in domains.items()})

    methods = ["reduced-cost", "sellmann", "acbylp", idle]
    ax = plot_bounds(audit("assignment:15", methods, "optimum+50%"))
    assert [len(facet.get_legend_handles_labels()[1]) for facet in ax.child_axes] == [3] * 3
    assert ax.get_legend_handles_labels()[1][0].startswith("idle")
    assert "3 of 4 propagators" in words(ax)
    ax.figure.draw_without_rendering()
    ticks = [text.get_window_extent() for f in ax.child_axes for text in f.get_xticklabels()]
    assert len(ticks) >= 3
    assert all(left.x1 < right.x0 for left, right in itertools.pairwise(ticks))
    tour = plot_shape(audit("tsp:12", idle, "optimum", gap_time=0))
    assert "a disc: the missed edges at a vertex" in words(tour)


def test_an_lp_whose_values_are_all_equal_gets_no_panel_of_gaps():
    report = audit(Assignment([[1, 1], [1, 1]]), "reduced-cost", 2)
    assert len(plot_overview(report)) == 2
    assert len(plot_overview(audit(Assignment([[1, 2], [2, 1]]), "reduced-cost", 2))) == 4


def test_each_panel_can_be_saved_alone_under_the_name_of_the_instance(cli, tmp_path):
    given = ["audit", "assignment:4", "--ub", "optimum+9", "-p", "reduced-cost"]
    run = cli(*given, "--plot", tmp_path / "a.svg", "--panel", "shares", "--panel", "bounds")
    assert run.stdout.startswith("assignment:4 (minimise): ")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a-bounds.svg", "a-shares.svg"]
    assert "assignment:4" in (tmp_path / "a-shares.svg").read_text()
    assert "--plot" in cli(*given, "--panel", "gaps").stderr
