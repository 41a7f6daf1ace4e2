"""Max-CSP: optimality proofs beside toulbar2, and ranges against counters per value."""

import importlib.util
import time
from pathlib import Path

from acbylp.experiments.campaigns.tasks import Row, Task
from acbylp.experiments.studies.petit import MEASURE, same_answer
from acbylp.experiments.studies.study import Findings, PublicData, Study
from acbylp.experiments.timing import timed_search
from acbylp.formulations.readers.loading import load
from acbylp.propagators.max_csp import PFCMRDAC
from acbylp.support.tables import Table

_OPTIMA = {
    "4queens": 0,
    "4queens-bis": 0,
    "zebra": 0,
    "GEOM40_6": 0,
    "warehouse": 328,
    "example": 27,
}
_HARDER = {"celar6sub0": 159}
"""The optima that the toulbar2 repository states, or that toulbar2 computes."""

_SECONDS = 120
_SIZES, _QUARTER_HOURS = (350, 35_040, 3_504_000), 35_040
_MOST_SPREAD, _LEAST_SPEEDUP = 1.5, 100


def run_acbylp(instance: Path) -> Row:
    """Solve a ``.wcsp`` file with pfc-mrdac. The time leaves out reading and compiling."""
    found = timed_search(load(instance), PFCMRDAC(), time_limit=_SECONDS)
    return {"solver": "acbylp", "proved": found["status"] == "optimal", **found}


def run_toulbar2(instance: Path) -> Row:
    """Solve the same file with toulbar2 at its default settings. The time leaves out reading."""
    if importlib.util.find_spec("pytoulbar2") is None:
        return {"solver": "toulbar2", "missing": True}
    import pytoulbar2

    network = pytoulbar2.CFN(verbose=-1)
    network.Read(str(instance))
    start = time.perf_counter()
    answer = network.Solve()
    seconds = time.perf_counter() - start
    found = {"objective": answer[1] if answer else None, "nodes": network.GetNbNodes()}
    return {"solver": "toulbar2", "proved": True, "seconds": seconds, **found}


def _toulbar2_tasks(full: bool, data: PublicData) -> list[Task]:
    names = [f"{name}.wcsp" for name in (_OPTIMA | _HARDER if full else _OPTIMA)]
    return [
        Task(f"{__name__}:{run.__name__}", files={"instance": path}, time_limit=2 * _SECONDS)
        for path in data.files("maxcsp", names)
        for run in (run_acbylp, run_toulbar2)
    ]


def _toulbar2_report(rows: list[Row]) -> Findings:
    runs = {(Path(row["instance"]).stem, row["solver"]): row for row in rows}
    lines = []
    for name, optimum in (_OPTIMA | _HARDER).items():
        if ours := runs.get((name, "acbylp")):
            peer = runs.get((name, "toulbar2"), {})
            ran = "seconds" in peer
            lines.append(
                (
                    *(name, optimum, ours["objective"]),
                    ours["proved"] and ours["objective"] == optimum,
                    *(ours["nodes"], round(ours["seconds"], 4), peer.get("nodes")),
                    round(peer["seconds"], 4) if ran else None,
                    round(ours["seconds"] / peer["seconds"], 1) if ran else None,
                    peer["objective"] == ours["objective"] if ran else None,
                )
            )
    notes = ["Target: each known optimum is proved. The ratio is our time over toulbar2's."]
    if any(row.get("missing") for row in rows):
        notes.append("toulbar2 is not installed: install acbylp[peers].")
    columns = ["instance", "known", "found", "proved", "nodes", "s"]
    columns += ["toulbar2 nodes", "toulbar2 s", "ratio", "agree"]
    return Findings({"max-csp": Table("pfc-mrdac beside toulbar2", columns, lines, notes)})


def _ranges_tasks(full: bool, data: PublicData) -> list[Task]:
    sizes = {"rma": _SIZES, "pfc-rdac": _SIZES[:2]}
    return [
        Task(MEASURE, {"method": method, "activities": 2000, "constraints": 20_000, "values": size})
        for method in sizes
        for size in sizes[method]
    ]


def _ranges_report(rows: list[Row]) -> Findings:
    measured = Table(
        "One filtering from scratch: 2,000 activities, 20,000 constraints",
        ["method", "values", "ms", "MB", "process MB", "bound", "removed", "same answer"],
        [
            (
                *(row["method"], row["values"], round(1000 * row["seconds"], 2)),
                *(round(row["megabytes"], 1), round(row["process_megabytes"]), row["bound"]),
                *(row["removed"], same_answer(rows, row)),
            )
            for row in rows
        ],
        ["MB is the peak that building and calling the propagator allocates."],
    )
    ranges = [row for row in rows if row["method"] == "rma"]
    targets: list[tuple[str, float | None, str, bool | None]] = []
    for quantity, key in (("time", "seconds"), ("memory", "megabytes")):
        amounts = [row[key] for row in ranges]
        spread = max(amounts) / min(amounts) if len(amounts) == len(_SIZES) else None
        met = None if spread is None else spread <= _MOST_SPREAD
        what = f"rma: largest {quantity} over smallest"
        targets.append((what, spread and round(spread, 2), f"at most {_MOST_SPREAD}", met))
    seconds = {row["method"]: row["seconds"] for row in rows if row["values"] == _QUARTER_HOURS}
    speedup = seconds["pfc-rdac"] / seconds["rma"] if len(seconds) == 2 else None
    met = None if speedup is None else speedup >= _LEAST_SPEEDUP
    what = f"time of the counters over rma, at {_QUARTER_HOURS:,} values"
    targets.append((what, speedup and round(speedup, 1), f"at least {_LEAST_SPEEDUP}", met))
    verdicts = Table("Targets", ["measure", "ratio", "target", "met"], targets)
    return Findings({"ranges": measured, "ranges-targets": verdicts})


TOULBAR2 = Study(_toulbar2_tasks, _toulbar2_report)
RANGES = Study(_ranges_tasks, _ranges_report)
