"""toulbar2 (pytoulbar2 1.4.0.1) is wrong on an alldifferent of variables with different ranges."""

import pytoulbar2

cfn = pytoulbar2.CFN()
x, y = cfn.AddVariable("x", [0]), cfn.AddVariable("y", [1])
print("x = 0 and y = 1 differ")
try:
    cfn.AddAllDifferent([x, y])
    print("toulbar2 finds a solution:", cfn.Solve() is not None)
except cfn.Contradiction:
    print("toulbar2 raises a contradiction")
