"""Random binary Max-CSPs, facility location, and the schedule of Petit, Régin and Bessière."""

import math

import numpy as np

from acbylp.formulations.max_csp.constraints import Constraint, Disjunction, Precedence, TimeWindow
from acbylp.formulations.max_csp.problem import MAX_CONSTRAINTS, MaxCSP
from acbylp.formulations.max_csp.tables import Forbidden, WeightedTable
from acbylp.formulations.max_csp.variables import MAX_VALUE
from acbylp.support.arrays import Label
from acbylp.support.errors import InputError
from acbylp.support.limits import require_at_most
from acbylp.support.validation import finite_number, whole_number

_MOST_VARIABLES, _MOST_TUPLES = 200_000, 5_000_000
_TRADES = ("walls", "windows", "wiring", "floor", "paint")
_DAYS = 365
_NEIGHBOURS = 6


def random_max_csp(
    variables: int = 10,
    values: int = 5,
    density: float = 0.5,
    tightness: float = 0.6,
    *,
    seed: int = 0,
) -> MaxCSP:
    """Draw a binary Max-CSP with unit weights.

    Parameters
    ----------
    density
        The share of the pairs of variables that are constrained.
    tightness
        The share of the pairs of values that each constraint forbids.
    """
    variables = whole_number(variables, "the number of variables", 1, _MOST_VARIABLES)
    values = whole_number(values, "the number of values", 1, 1_000_000)
    pairs = math.comb(variables, 2)
    n_constraints = round(_share(density, "the density") * pairs)
    n_forbidden = round(_share(tightness, "the tightness") * values**2)
    require_at_most(n_constraints, MAX_CONSTRAINTS, "constraints")
    require_at_most(n_constraints * n_forbidden, _MOST_TUPLES, "forbidden tuples")
    rng, constraints = np.random.default_rng(seed), []
    for pair in sorted(rng.choice(pairs, n_constraints, replace=False).tolist()):
        second = (1 + math.isqrt(1 + 8 * pair)) // 2
        scope = f"x{pair - math.comb(second, 2) + 1}", f"x{second + 1}"
        cells = sorted(rng.choice(values**2, n_forbidden, replace=False).tolist())
        constraints.append(Forbidden(scope, [divmod(cell, values) for cell in cells]))
    return MaxCSP({f"x{i + 1}": range(values) for i in range(variables)}, constraints)


def facility_location(
    facilities: int = 20, clients: int = 20, opening: int = 200, *, seed: int = 0
) -> MaxCSP:
    """Draw an uncapacitated facility location problem, modelled as toulbar2's warehouse files are.

    ``open3`` is 1 if facility 3 is open, and ``client7`` is the facility that serves client 7, at
    a cost from 1 to 100. One hard table per client and facility forbids using a closed facility.

    Parameters
    ----------
    opening
        Opening a facility costs from half of this to all of it.
    """
    facilities = whole_number(facilities, "the number of facilities", 1, _MOST_VARIABLES)
    clients = whole_number(clients, "the number of clients", 1, _MOST_VARIABLES)
    opening = whole_number(opening, "the opening cost", 0, 10**9)
    require_at_most((facilities + 1) * (clients + 1), MAX_CONSTRAINTS, "constraints")
    rng, sites = np.random.default_rng(seed), range(1, facilities + 1)
    domains: dict[Label, range] = {f"open{i}": range(2) for i in sites}
    prices = rng.integers(opening // 2, opening + 1, facilities).tolist()
    tables: list[Constraint] = [WeightedTable([f"open{i}"], {(1,): prices[i - 1]}) for i in sites]
    for j, costs in enumerate(rng.integers(1, 101, (clients, facilities)).tolist(), 1):
        domains[client := f"client{j}"] = sites
        tables.append(WeightedTable([client], {(i,): costs[i - 1] for i in sites}))
        tables += (Forbidden([client, f"open{i}"], [(i, 0)], hard=True) for i in sites)
    return MaxCSP(domains, tables)


def offices(
    activities: int = 10, values: int = 35_040, constraints: int | None = None, *, seed: int = 0
) -> MaxCSP:
    """Draw a year of work on a row of offices, with more wishes than can be met.

    Five trades work on each office in order, and each activity has a time window. The remaining
    constraints are drawn among crews that two nearby offices share (disjunctions), rules of order
    between such offices (precedences), and the periods that workers prefer (more windows).

    Parameters
    ----------
    values
        The start dates of each activity; 35,040 is one every quarter of an hour. One seed gives
        the same project at every resolution.
    constraints
        Their number, at least two per activity. By default there are four per activity.
    """
    count = whole_number(activities, "the number of activities", 1, _MOST_VARIABLES)
    values = whole_number(values, "the number of values", 1, MAX_VALUE // 2)
    wanted = 4 * count if constraints is None else constraints
    wanted = whole_number(wanted, "the number of constraints", 2 * count, MAX_CONSTRAINTS)
    rng, trades = np.random.default_rng(seed), len(_TRADES)
    office, trade = np.divmod(np.arange(count), trades)
    names = [f"{_TRADES[k]}{i + 1}" for i, k in zip(office, trade, strict=True)]
    planned = (60 + 200 * office / (office[-1] + 1) + 8 * trade).tolist()
    durations = np.ceil(rng.uniform(1, 10, count) * values / _DAYS).astype(int).tolist()

    def window(activity: int) -> Constraint:
        middle, reach = planned[activity] + rng.uniform(-25, 25), rng.uniform(3, 30)
        first, last = (int(day * values / _DAYS) for day in (middle - reach, middle + reach))
        return TimeWindow(names[activity], range(first, last + 1))

    def precedence(before: int, after: int) -> Constraint:
        return Precedence(names[before], names[after], durations[before])

    rules = [window(activity) for activity in range(count)]
    rules += [precedence(i - 1, i) for i in range(count) if trade[i]]
    while len(rules) < wanted:
        one, draw = int(rng.integers(count)), rng.random()
        other = one + trades * int(rng.integers(1, _NEIGHBOURS))
        if draw < 0.2 or other >= count:
            rules.append(window(one))
        elif draw < 0.6:
            rules.append(Disjunction(names[one], names[other], durations[one], durations[other]))
        else:
            rules.append(precedence(one, other - int(rng.integers(trade[one] + 1))))
    return MaxCSP(dict.fromkeys(names, range(values)), rules)


def _share(value: float, what: str) -> float:
    if not 0 <= finite_number(value, what) <= 1:
        raise InputError(f"{what} must be between 0 and 1, not {value}")
    return value
