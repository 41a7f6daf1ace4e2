"""Results as LaTeX and as data frames."""

import shutil
import subprocess
import sys

import numpy as np
import pytest

from acbylp import InputError, audit, exact_costs, explain, filter_domains, solve, sweep
from acbylp.formulations import TSP, Assignment

LABELS = [r"\input{x}", "[1]", "*a_b^c~", "50% & #$}", "<é|λ≤中>\n", "a--b"]
PROBLEM = Assignment(np.eye(6) - 2, variables=LABELS, values=LABELS)


@pytest.fixture(scope="module")
def results():
    return [
        exact_costs(PROBLEM),
        audit(PROBLEM, lambda problem, domains, bound: domains, -12),
        filter_domains(PROBLEM, "acbylp", -12),
        filter_domains(PROBLEM, "acbylp", -99),
        solve(TSP.uniform(4), "reduced-cost", heuristic=False),
        explain(PROBLEM, "[1]", "[1]", -12),
        sweep(PROBLEM, ["acbylp:order=largest", "acbylp:max_solves=1"], ["optimum", "optimum+1%"]),
    ]


def test_labels_are_escaped(results):
    text = results[0].to_latex()
    assert r"\textbackslash{}input\{x\} & {[}1{]} & $-$12 & 0 \\" in text
    assert r"$<$\'{e}$|$$\lambda$$\le${[}U+4E2D{]}$>$\textbackslash{}n" in text
    assert text.count(r"\\") == 37


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_every_result_compiles(results, tmp_path):
    body = "\n\n".join(result.to_latex() for result in results)
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "paper.tex").write_text(f"{start}\n{body}\\end{{document}}", encoding="utf-8")
    words = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    run = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout


def test_a_frame_holds_the_details_and_pandas_is_optional(results, monkeypatch):
    pytest.importorskip("pandas")
    assert [len(result.to_pandas()) for result in results[:5]] == [36, 36, 30, 0, 6]
    assert results[0].to_pandas().iloc[7].tolist() == ["[1]", "[1]", -11, 1]
    assert results[-1].to_pandas()["removable"].tolist() == [6] * 4
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(InputError, match="needs pandas"):
        results[0].to_pandas()
