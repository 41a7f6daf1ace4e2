"""Job shops in the layout of the OR-Library, as schedules that a deadline over-constrains."""

import itertools
import math
from collections import defaultdict

from acbylp.formulations.max_csp import Constraint, Disjunction, MaxCSP, Precedence
from acbylp.formulations.max_csp.problem import MAX_CONSTRAINTS
from acbylp.formulations.max_csp.variables import MAX_VALUE
from acbylp.formulations.readers.stream import Numbers
from acbylp.support.arrays import Label
from acbylp.support.errors import InputError
from acbylp.support.limits import require_at_most
from acbylp.support.text import Text
from acbylp.support.validation import whole_number


def read_job_shop(text: Text, *, deadline: int | None = None) -> MaxCSP:
    """Read a job shop. Variable ``j2.3`` is the start of the third operation of the second job.

    Every operation ends by the deadline. Two successive operations of a job that are out of order
    cost 1, and so do two that overlap on a machine: the optimum is 0 if the deadline can be met.
    """
    jobs = _read_jobs(Numbers(text))
    if deadline is None:
        raise InputError("a job shop needs a deadline: pass --deadline")
    deadline = whole_number(deadline, "the deadline", 0, MAX_VALUE)
    durations: dict[Label, int] = {}
    queues: dict[int, list[str]] = defaultdict(list)
    constraints: list[Constraint] = []
    for job, operations in enumerate(jobs, 1):
        names = [f"j{job}.{step}" for step in range(1, len(operations) + 1)]
        for name, (machine, duration) in zip(names, operations, strict=True):
            if duration > deadline:
                raise InputError(f"{name} alone lasts {duration:,}, past the deadline {deadline:,}")
            durations[name] = duration
            if duration:
                queues[machine].append(name)
        constraints += [Precedence(a, b, durations[a]) for a, b in itertools.pairwise(names)]
    n_pairs = sum(math.comb(len(queue), 2) for queue in queues.values())
    require_at_most(len(constraints) + n_pairs, MAX_CONSTRAINTS, "constraints")
    pairs = (pair for queue in queues.values() for pair in itertools.combinations(queue, 2))
    constraints += [Disjunction(a, b, durations[a], durations[b]) for a, b in pairs]
    starts = {name: range(deadline - duration + 1) for name, duration in durations.items()}
    return MaxCSP(starts, constraints)


def _read_jobs(numbers: Numbers) -> list[list[tuple[int, int]]]:
    """Return the machine and the duration of each operation of each job."""
    n_jobs = numbers.integer("the number of jobs", 1, MAX_CONSTRAINTS)
    n_machines = numbers.integer("the number of machines", 1, MAX_CONSTRAINTS)
    jobs = [
        [
            (
                numbers.integer("a machine", 0, n_machines - 1),
                numbers.integer("a duration", 0, MAX_VALUE),
            )
            for _ in range(n_machines)
        ]
        for _ in range(n_jobs)
    ]
    numbers.finish()
    return jobs
