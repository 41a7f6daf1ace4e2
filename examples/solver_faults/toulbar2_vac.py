"""toulbar2 (pytoulbar2 1.4.0.1) does not return from VAC on a p-median of seven variables."""

import faulthandler

import pytoulbar2

COSTS = [{0: 2, 2: 0}, {0: 9, 2: 8, 3: 0}, {1: 0, 3: 1}]  # by client and facility

faulthandler.dump_traceback_later(10, exit=True)
for vac in (0, 1):
    cfn = pytoulbar2.CFN(vac=vac)
    cfn.NoPreprocessing()
    clients = [cfn.AddVariable(f"client{i}", range(4)) for i in range(3)]
    opened = [cfn.AddVariable(f"open{j}", range(2)) for j in range(4)]
    for client, costs in zip(clients, COSTS, strict=True):
        cfn.AddFunction([client], [costs.get(j, cfn.Top) for j in range(4)])
        for j in costs:
            cfn.AddGeneralizedLinearConstraint([(client, j, 1), (opened[j], 1, -1)], "<=", 0)
    cfn.AddLinearConstraint(1, opened, "<=", 1)
    print(f"vac={vac}:", end=" ", flush=True)
    cfn.SolveFirst()
    print("it has returned")
