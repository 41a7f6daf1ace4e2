"""MPS, LP, OPB, WCNF and XCSP3 as solvers and modelling systems write them."""

import itertools
import subprocess
import sys
from importlib.util import find_spec

import pulp
import pytest
from samples import XCSP3

from acbylp import InputError, exact_costs, solve
from acbylp.formulations import load
from acbylp.propagators import best_propagator

MPS = """NAME pick
ROWS
 N price
 L count
COLUMNS
 M 'MARKER' 'INTORG'
 p price 5 count 1
 q price 2 count 1
 r price 4 count 1
 M 'MARKER' 'INTEND'
RHS
 side count 3
RANGES
 span count 1
ENDATA
"""
needs_xcsp3 = pytest.mark.skipif(not find_spec("pycsp3"), reason="needs the cpmpy extra")


@pytest.fixture
def read(tmp_path):
    def write_and_load(name, content, **options):
        (tmp_path / name).write_text(content)
        return load(tmp_path / name, **options)

    return write_and_load


def optimum(problem):
    return exact_costs(problem, method="enumerate").optimum


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("RHS\n side count 3\nRANGES\n span count 1", "RANGES\n span count 1\nRHS\n side count 3"),
        (" q price", " *q price"),
        (" q price", " $q price"),
        (" q price", "  * the cheapest one\n*q price 0\n q price"),
        ("price 2 ", "price 0.2D+01 "),
        (" M 'MARKER' 'INTEND'\n", " M 'MARKER' 'INTEND'\n s count 0 $ an empty column\n"),
        (" L count", " L count $ two or three"),
        ("ENDATA\n", "ENDATA\nIMPORTANCES\np 2\n"),
    ],
)
def test_the_dialects_of_mps(read, old, new):
    problem = read("pick.mps", MPS.replace(old, new))
    assert (len(problem.variables), optimum(problem)) == (3, 6)


def test_a_part_of_the_model_after_endata_is_refused(read):
    with pytest.raises(InputError, match="line 17: the section 'QUADOBJ' follows ENDATA"):
        read("pick.mps", MPS + "NAME more\nQUADOBJ\n p p 2\nENDATA\n")


def by_pulp_4(numbers=("-6.000000000000e0", "-1.100000000000e1", "1.000000000000e0")):
    """PuLP 4 negates the costs of a maximisation, and writes its exponents as Rust does."""
    p, q, one = numbers
    return (
        "*SENSE:Maximize\nNAME          two\nROWS\n N  OBJ\n L  _C1\nCOLUMNS\n"
        "    MARK      'MARKER'                 'INTORG'\n"
        f"    p         _C1        {one}\n    p         OBJ       {p}\n"
        f"    q         _C1        {one}\n    q         OBJ       {q}\n"
        "    MARK      'MARKER'                 'INTEND'\n"
        f"RHS\n    RHS       _C1        {one}\nBOUNDS\n BV BND       p\n BV BND       q\nENDATA\n"
    )


@pytest.mark.parametrize("maximize", [False, True])
def test_a_maximisation_by_either_pulp_keeps_its_optimum(read, tmp_path, caplog, maximize):
    model = pulp.LpProblem("two", pulp.LpMaximize)
    p, q = (model.add_variable(name, cat="Binary") for name in "pq")
    model += 6 * p + 11 * q
    model += p + q <= 1
    model.writeMPS(str(tmp_path / "own.mps"))
    for content in ((tmp_path / "own.mps").read_text(), by_pulp_4()):
        problem = read("two.mps", content, maximize=maximize)
        assert (problem.maximize, optimum(problem)) == (True, 11)
    assert "by PuLP 4, which negates the costs" in caplog.text


def test_a_comment_alone_does_not_settle_the_sense(read):
    with pytest.raises(InputError, match=r"line 1: only a comment says to maximise.*OBJSENSE"):
        read("two.mps", by_pulp_4(("-6", "-11", "1")))


def test_names_with_brackets_in_an_lp_file(read):
    content = "Maximize\n 2 y[a,1] + 3y[b,-2][0]\nSubject To\n one[a]: y[a,1] + y[b,-2][0] <= 1\n"
    problem = read("y.lp", content + "Binaries\n y[a,1] y[b,-2][0]\nEnd\n")
    assert (problem.variables, optimum(problem)) == (("y[a,1]", "y[b,-2][0]"), 3)
    assert problem.program.row_names == [("row", "one[a]")]
    with pytest.raises(InputError, match="quadratic"):
        read("y.lp", "Minimize\n y + [ y^2 ]/2\nSubject To\n y >= 0\nBinaries\n y\nEnd\n")


def test_opb_with_products_negations_and_a_statement_over_two_lines(read):
    problem = read("a.opb", "max: +4 x10 +3 x2 ~x1 -2 x1;\n+1 x1 +1 x2\n+1 x10 = 2 ;\n-1 x10>=-1;")
    assert problem.variables == ("x1", "x2", "x10")
    for a, b, c in itertools.product((0, 1), repeat=3):
        expected = -(4 * c + 3 * b * (1 - a) - 2 * a) if a + b + c == 2 else float("inf")
        assert problem.evaluate([a, b, c]) == expected
    assert exact_costs(problem, "integer").optimum == 7


@pytest.mark.parametrize(
    ("content", "best"),
    [
        ("h 1 2 0\nh -3 0\n7 -1 0\n4 -2 3 0\n", 4),
        ("p wcnf 3 4 18446744073709551615\n18446744073709551615 1 2 0 7 -1 0\n4 -2 0 1 -3\n0", 4),
        ("p wcnf 1 3 5\n5 1 0\n4 -1 0\n4 -1 0\n", 8),  # the hard clause is not worth its weight
        ("p wcnf 1 2\n5 1 0\n4 -1 0\n", 4),
        ("p cnf 2 2\n1 2 0\n-1 0\n%\n0\n", 0),
        ("p cnf 1 2\n1 0\n-1 0\n", None),
    ],
)
def test_both_forms_of_wcnf_and_cnf(read, content, best):
    problem = read("a.wcnf", content)
    assert optimum(problem) == exact_costs(problem, "integer").optimum == best


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.opb", "min: +1 x1;\n+1 x1 >= 1", "line 2: the last semicolon"),
        ("a.opb", "+1 x1 +2 +1 x2 >= 1;", "line 1: expected a variable, found '\\+1'"),
        ("a.opb", "+1.5 x1 >= 1;", "line 1: expected a coefficient"),
        ("a.opb", "* #variable= 1 #constraint= 2\n+1 x1 >= 1;", "announces 2 constraints, found 1"),
        ("a.wcnf", "p wcnf 2 1 9\n3 1 5 0", "line 2: expected a literal"),
        ("a.wcnf", "p wcnf 2 2 9\n3 1 0", "line 1: the p line announces 2 clauses, found 1"),
        ("a.wcnf", "h 1 0\n3 1", "line 2: the last clause lacks its 0"),
        ("a.xml", XCSP3.replace("</variables>", ""), "line 7: invalid XML"),
        ("a.xml", XCSP3.replace("allDifferent", "stretch"), "the constraint stretch is not"),
        ("a.xml", "<html/>", "not an XCSP3 instance"),
        ("a.xml", XCSP3.replace("<allDifferent", "<allDifferent reifiedBy='y'"), "reifiedBy='y'"),
    ],
)
def test_a_faulty_model_is_refused(read, name, content, cause):
    with pytest.raises(InputError, match=cause):
        read(name, content)


@needs_xcsp3
def test_xcsp3_leaves_no_file_and_no_output(tmp_path):
    (tmp_path / "a.xml").write_text("<?xml version='1.0' encoding='UTF-8'?>\n" + XCSP3)
    script = (
        "import sys; from acbylp.formulations import load; p = load('a.xml'); "
        "print(p.edges.labelled(p.edges.mask())['y'], p.evaluate([2, 1, 0, 5]), sys.argv)"
    )
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert (run.stdout.decode().strip(), run.stderr) == ("[1, 5, 9] -5.0 ['-c']", b"")
    assert [path.name for path in tmp_path.iterdir()] == ["a.xml"]


def instance(constraint):
    return (
        '<instance format="XCSP3" type="CSP"><variables><array id="x" size="[4]"> 0..3 </array>'
        f"</variables><constraints>{constraint}</constraints></instance>"
    )


def is_a_circuit(x):
    """In XCSP3 a vertex may loop, and the others form one cycle."""
    moving = {i for i in range(4) if x[i] != i}
    return bool(moving) and sorted(x) == [0, 1, 2, 3] and not (len(moving) == 4 and x[x[0]] == 0)


@needs_xcsp3
@pytest.mark.parametrize(
    ("constraint", "holds"),
    [
        ("<circuit> x[] </circuit>", is_a_circuit),
        ("<intension> eq(x[0],lt(x[1],2)) </intension>", lambda x: x[0] == (x[1] < 2)),
        (
            "<regular><list> x[0] x[1] </list><transitions> (a,1,b)(a,1,c)(b,0,d)(c,3,d) "
            "</transitions><start> a </start><final> d </final></regular>"
            "<binPacking><list> x[2] x[3] </list><sizes> 2 2 </sizes><condition> (le,3) "
            "</condition></binPacking>",
            lambda x: x[:2] in ((1, 0), (1, 3)) and x[2] != x[3],
        ),
        (
            "<noOverlap><origins> (x[0],x[1])(x[2],x[3]) </origins><lengths> (1,2)(2,1) </lengths>"
            "</noOverlap>",
            lambda x: x[0] - x[2] not in (0, 1) or x[3] - x[1] not in (0, 1),
        ),
        ("<channel> x[] </channel>", lambda x: all(x[x[i]] == i for i in range(4))),
        (
            "<cardinality><list> x[] </list><values> 0 1 </values><occurs> 1..2 0..1 </occurs>"
            "</cardinality>",
            lambda x: 1 <= x.count(0) <= 2 and x.count(1) <= 1,
        ),
        (
            "<cumulative><origins> x[0] x[1] </origins><lengths> 2 1 </lengths><heights> 1 2 "
            "</heights><condition> (le,2) </condition></cumulative>"
            "<noOverlap><origins> x[2] x[3] </origins><lengths> 1 2 </lengths></noOverlap>",
            lambda x: x[1] - x[0] not in (0, 1) and x[2] - x[3] not in (0, 1),
        ),
        (
            "<group><extension><list> %0 %1 </list><conflicts> (0,*)(1,2) </conflicts></extension>"
            "<args> x[0] x[1] </args><args> x[2] x[3] </args></group>",
            lambda x: all(a != 0 and (a, b) != (1, 2) for a, b in (x[:2], x[2:])),
        ),
    ],
)
def test_xcsp3_constraints_mean_what_its_specification_says(read, constraint, holds):
    pytest.importorskip("cpmpy")  # once, for all the children
    problem = read("a.xml", instance(constraint))
    assert problem.variables == ("x[0]", "x[1]", "x[2]", "x[3]")
    for x in itertools.product(range(4), repeat=4):
        assert problem.satisfies(x) == holds(x), x
    assert holds(tuple(solve(problem, best_propagator(problem)).solution.values()))


@needs_xcsp3
def test_an_xcsp3_constraint_that_is_not_supported_is_named(read):
    with pytest.raises(InputError, match="this form of circuit is not supported"):
        read("a.xml", instance("<circuit><list> x[] </list><size> 3 </size></circuit>"))
