"""The classic solver of OR-Tools 9.15 finds no solution of a SubCircuit that has one."""

from ortools.constraint_solver import pywrapcp

domains, solution = [[1, 3], [1, 2], [2, 4], [3], [0]], [1, 2, 4, 3, 0]
assert all(value in domain for value, domain in zip(solution, domains, strict=True))
print(solution, "is a solution: the circuit 0, 1, 2, 4 leaves out vertex 3")


def has_solution(domains):
    solver = pywrapcp.Solver("subcircuit")
    nexts = [solver.IntVar(domain) for domain in domains]
    solver.Add(solver.SubCircuit(nexts))
    return solver.Solve(solver.Phase(nexts, solver.CHOOSE_FIRST_UNBOUND, solver.ASSIGN_MIN_VALUE))


print("OR-Tools accepts it when given it alone:", has_solution([[value] for value in solution]))
print("OR-Tools finds a solution in the domains:", has_solution(domains))
