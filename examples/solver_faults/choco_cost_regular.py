"""Choco 6.0.2 (pychoco 0.4.0) ends the process when no word of a cost automaton fits."""

from pychoco import FiniteAutomaton, Model
from pychoco.objects.automaton.cost_automaton import make_multi_resources

automaton = FiniteAutomaton()  # its only word is [1]
first, last = automaton.add_state(), automaton.add_state()
automaton.add_transition(first, last, 1)
automaton.set_initial_state(first)
automaton.set_final(last)

model = Model()
x, cost = model.intvar([0, 2]), model.intvar(0, 9)
priced = make_multi_resources(automaton, [[[0], [1], [2]]], [cost])
model.multi_cost_regular([x], [cost], priced).post()
print("x cannot be 1, so there is no solution", flush=True)
print("Choco finds a solution:", model.get_solver().solve())
