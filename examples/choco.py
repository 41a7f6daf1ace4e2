"""Audits two of Choco's propagators through pychoco (the extra ``choco``).

Run this file, or hand one function to the command line::

    acbylp audit queens:4 --ub 1 -p examples/choco.py:at_most_n_values
    acbylp check examples/choco.py:all_different --problem assignment
"""

from pychoco import Model, backend

from acbylp import audit, promises
from acbylp.formulations import Assignment, AtMostNValue
from acbylp.propagators import ACbyLP, LPProbe, LPSupport, check


@promises("idempotent")
def all_different(problem, domains, upper_bound):
    """Choco's arc-consistent alldifferent. It knows nothing of the costs."""
    model, values = Model(), problem.edges.values
    variables = declare(model, domains, values)
    if len(variables) > 1:
        model.all_different(list(variables.values())).post()
    return read(variables, values) if propagate(model) else None


def at_most_n_values(problem, domains, upper_bound):
    """Choco's AtMostNValue, on the X and N of an ``nvalue`` problem. It leaves the Y alone."""
    counts = [n for n in domains["N"] if n <= problem.cutoff(upper_bound)]
    if not counts or (problem.weights != 1).any():  # Choco's constraint has no weights
        return {**domains, "N": counts}
    model, values = Model(), problem.choices.values
    variables = declare(model, {x: domains[x] for x in problem.choices.variables}, values)
    count = model.intvar(sorted(counts))
    model.at_most_n_values(list(variables.values()), count, True).post()
    if not propagate(model):
        return None
    return {**domains, **read(variables, values), "N": left_in(count)}


def declare(model, domains, values):
    """Make one Choco variable per domain, with each label replaced by its position."""
    position = {value: j for j, value in enumerate(values)}
    return {x: model.intvar(sorted(position[v] for v in domain)) for x, domain in domains.items()}


def propagate(model):
    """Propagate without search, and say whether no domain was emptied."""
    solver = model.get_solver()  # it must stay alive while its handle is in use
    return bool(backend.propagate(solver._handle))


def left_in(variable):
    if variable.has_enumerated_domain():
        return set(variable.get_domain_values())
    return set(range(variable.get_lb(), variable.get_ub() + 1))


def read(variables, values):
    return {x: {values[j] for j in left_in(variable)} for x, variable in variables.items()}


def main(instances=200):
    matching = Assignment({x: dict.fromkeys(days, 0) for x, days in enumerate(["ab", "ab", "abc"])})
    print(audit(matching, [all_different, LPSupport(), ACbyLP()]), end="\n\n")
    print(audit(AtMostNValue.queens(4), [at_most_n_values, LPProbe()], 1), end="\n\n")
    print(check(all_different, "assignment", instances=instances))
    print(check(at_most_n_values, "nvalue", instances=instances))


if __name__ == "__main__":
    main()
