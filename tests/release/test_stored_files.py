"""Files that a release wrote open in every later one. Never regenerate those in ``stored``."""

import json
from pathlib import Path

import pytest

from acbylp import Certificate, exact_costs, verify
from acbylp.experiments.campaigns import CampaignResults
from acbylp.formulations import load
from acbylp.propagators import check

STORED = Path(__file__).parents[1] / "stored"
OPTIMA = json.loads((STORED / "problems-1" / "optima.json").read_text())


@pytest.mark.parametrize(("kind", "optimum"), OPTIMA.items())
def test_problems_of_version_1(kind, optimum):
    problem = load(STORED / "problems-1" / f"{kind}.json")
    assert problem.kind == kind
    assert exact_costs(problem, method="enumerate").optimum == pytest.approx(optimum)


@pytest.mark.parametrize("kind", OPTIMA)
def test_certificates_of_version_1(kind):
    certificate = Certificate.load(STORED / "certificates-1" / f"{kind}.json")
    assert certificate.removed
    assert verify(load(STORED / "problems-1" / f"{kind}.json"), certificate).valid


def test_a_counterexample_of_version_1():
    def always_fails(problem, domains, upper_bound):
        return None

    assert check(always_fails, replay=STORED / "counterexample-1.json").violation == "false-failure"


def test_campaign_results_of_version_1():
    rows = CampaignResults.load(STORED / "runs-1.jsonl").rows
    assert [(row["instance"], row["objective"]) for row in rows] == [("queens:4", 2)]
