"""Choco 6.0.2 (pychoco 0.4.0) finds no solution of a knapsack that has one."""

from pychoco import Model

weights, profits, capacity, least_profit = [31, 30, 29, 76], [82, 36, 13, 75], 102, 131
assert sum(weights[:3]) <= capacity
assert sum(profits[:3]) >= least_profit
print("the first three items are a solution")

model = Model()
weight = model.intvar(0, capacity, bounded_domain=True)
profit = model.intvar(least_profit, sum(profits), bounded_domain=True)
model.knapsack(model.boolvars(4), weight, profit, weights, profits).post()
print("Choco finds a solution:", model.get_solver().solve())
