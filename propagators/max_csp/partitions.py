"""Var-partitions (Definition 4): the one variable at which each constraint is counted."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from acbylp.formulations.max_csp import MaxCSP
from acbylp.support.arrays import Label
from acbylp.support.errors import InputError

Partition: TypeAlias = str | Sequence[Label]

_RULES = ("degree", "first", "last")


def checked_partition(partition: Partition) -> Partition:
    """Return the name of a rule, or a tuple of one variable per constraint."""
    if isinstance(partition, str) and partition in _RULES:
        return partition
    if isinstance(partition, str | dict | set) or not isinstance(partition, Iterable):
        raise InputError(
            f"the partition must be {', '.join(_RULES)} or a list of one variable per constraint, "
            f"not {partition!r}"
        )
    return tuple(partition)


def homes(problem: MaxCSP, partition: Partition) -> list[int]:
    """Return, for each constraint, the position in its scope of the variable that counts it."""
    scopes = [constraint.scope for constraint in problem.constraints]
    if partition == "degree":  # the more constraints share a variable, the more they can conflict
        degree = Counter(variable for scope in scopes for variable in scope)
        return [scope.index(max(scope, key=degree.__getitem__)) for scope in scopes]
    if isinstance(partition, str):
        return [0 if partition == "first" else len(scope) - 1 for scope in scopes]
    if len(partition) != len(scopes):
        raise InputError(
            f"the partition names {len(partition):,} variables for {len(scopes):,} constraints"
        )
    for number, (variable, scope) in enumerate(zip(partition, scopes, strict=True), 1):
        if variable not in scope:
            raise InputError(f"the partition gives constraint {number} to {variable!r}, not in it")
    return [scope.index(variable) for variable, scope in zip(partition, scopes, strict=True)]
