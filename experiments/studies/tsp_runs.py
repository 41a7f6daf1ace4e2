"""The instances and figures of Table 1 of Boudreault and Quimper (2021), and one run of it."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from acbylp.experiments.campaigns.tasks import Row
from acbylp.experiments.studies.study import PublicData
from acbylp.experiments.timing import timed_search
from acbylp.model.problem import Problem
from acbylp.propagators import WeightedCircuit


class Published(NamedTuple):
    """The optimum in TSPLIB, and the paper's nodes and seconds in the order of ``METHODS``."""

    optimum: int
    nodes: tuple[int, ...]
    seconds: tuple[float, ...]


PUBLISHED = {
    "gr96": Published(55209, (520, 436, 365, 323), (3.2, 2.7, 2.4, 2.4)),
    "kroA100": Published(21282, (1488, 1066, 1211, 873), (8.3, 5.9, 6.8, 5.5)),
    "kroB100": Published(22141, (2312, 1838, 2042, 1462), (12.3, 8.9, 11.0, 7.9)),
    "kroC100": Published(20749, (360, 247, 263, 210), (2.3, 1.5, 1.7, 1.5)),
    "kroD100": Published(21294, (128, 132, 127, 114), (1.1, 1.0, 1.0, 0.9)),
    "kroE100": Published(22068, (1915, 1578, 1532, 1113), (9.8, 8.4, 8.8, 6.9)),
    "gr120": Published(6942, (324, 199, 254, 145), (3.0, 1.9, 2.5, 1.6)),
    "pr124": Published(59030, (224, 195, 169, 157), (2.5, 2.1, 2.1, 1.9)),
    "ch130": Published(6110, (908, 768, 673, 518), (8.7, 7.5, 7.2, 5.4)),
    "pr136": Published(96772, (72574, 78781, 72224, 66481), (561.4, 558.2, 503.0, 519.3)),
    "gr137": Published(69853, (923, 716, 756, 746), (9.9, 8.1, 9.4, 9.8)),
    "pr144": Published(58537, (149, 65, 66, 62), (2.8, 1.3, 1.4, 1.4)),
    "ch150": Published(6528, (934, 681, 710, 498), (10.9, 7.8, 9.6, 7.3)),
    "kroA150": Published(26524, (5652, 2461, 2910, 2329), (65.0, 26.8, 35.4, 27.4)),
    "kroB150": Published(26130, (112078, 109715, 85765, 67134), (1218.6, 1115.5, 925.6, 671.2)),
    "pr152": Published(73682, (335, 641, 446, 277), (6.2, 9.4, 8.2, 5.7)),
    "si175": Published(21407, (38068, 35755, 38775, 29915), (486.0, 436.1, 520.6, 387.3)),
    "rat195": Published(2323, (18785, 14905, 13113, 10281), (361.1, 290.3, 266.0, 215.9)),
    "d198": Published(15780, (5702, 7322, 6695, 6765), (101.4, 112.2, 109.0, 118.1)),
    "kroA200": Published(
        29368, (1176978, 863416, 884545, 687347), (15766.3, 12654.3, 12399.6, 9618.6)
    ),
    "kroB200": Published(29437, (46484, 33405, 32779, 27392), (739.2, 555.6, 514.3, 430.0)),
    "gr202": Published(40160, (1568, 991, 853, 644), (20.2, 11.9, 11.8, 10.0)),
    "tsp225": Published(3916, (125761, 72357, 74639, 51766), (2426.2, 1416.6, 1546.7, 1174.0)),
    "gr229": Published(134602, (458131, 303679, 268029, 215354), (7367.2, 4568.1, 4559.1, 3272.8)),
    "pr264": Published(49135, (123, 130, 114, 88), (8.8, 8.9, 10.0, 8.6)),
    "a280": Published(2579, (1605, 2429, 1832, 2005), (30.7, 40.2, 33.7, 37.3)),
    "lin318": Published(42029, (3794, 2296, 2409, 1128), (115.1, 72.8, 81.7, 39.1)),
    "gr431": Published(
        171414, (415036, 309152, 278439, 241454), (20485.0, 17077.4, 15917.5, 15074.7)
    ),
}

SMALL = (
    *("gr96", "kroA100", "kroB100", "kroC100", "kroD100", "kroE100"),
    *("gr120", "pr124", "ch130", "pr144", "ch150"),
)
"""Eleven instances that Choco proves within seconds."""


def instance_files(full: bool, data: PublicData) -> dict[str, Path]:
    """Return the file of each instance of this size of study."""
    names: Sequence[str] = list(PUBLISHED) if full else SMALL
    return dict(zip(names, data.files("tsplib", [f"{name}.tsp" for name in names]), strict=True))


def prove(problem: Problem, method: str, optimum: int, limit: float) -> Row:
    """Find a tour of the optimal length and prove it the best.

    Choco and the paper count only the nodes that do not fail, and so does ``nodes`` here.
    """
    settings = {"upper_bound": optimum, "heuristic": False, "time_limit": limit}
    found = timed_search(problem, WeightedCircuit(method), **settings)
    return {
        "length": found["objective"],
        "ended": found["status"] in ("optimal", "infeasible"),
        "nodes": found["nodes"] - found["fails"],
        "fails": found["fails"],
        "seconds": found["seconds"],
    }


def agrees(run: Row, optimum: int) -> bool:
    """Say whether a run found the published optimum, or else was stopped before any tour."""
    return bool(run["length"] == optimum or (run["length"] is None and not run["ended"]))
