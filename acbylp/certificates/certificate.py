"""A claim about removals with its multipliers, and the file that holds them."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from acbylp.model.edges import Pair
from acbylp.model.proof import Proof
from acbylp.support.arrays import Label
from acbylp.support.documents import dump_document, fields_of, parse_json, tuples
from acbylp.support.errors import InputError
from acbylp.support.files import PathLike, write_file
from acbylp.support.limits import MAX_FILE_BYTES

FORMAT, VERSION = "acbylp-certificate", 1


@dataclass(frozen=True, eq=False, repr=False)
class Certificate:
    """Claims that no solution within ``bound`` that avoids ``excluded`` uses a removed value.

    It holds no copy of the instance: ``verify`` judges it on the one that it is given.
    """

    maximize: bool
    bound: float | None
    """Inclusive, and in the user's sign. None claims that the values are in no solution at all."""
    excluded: Sequence[Pair]
    """The values that the starting domains left out. They are assumed, not proved."""
    removed: Sequence[Pair]
    infeasible: bool
    """Whether it claims that there is no such solution at all."""
    rows: Sequence[tuple[str, Label]]
    """The group and label of the row behind each multiplier, before a proof's own cuts."""
    proofs: Sequence[Proof]
    """In order: each applies to the domains that those before it leave."""

    def __post_init__(self) -> None:
        if self.bound is not None and not math.isfinite(self.bound):
            raise InputError(f"the bound of a certificate must be finite, not {self.bound}")
        for number, proof in enumerate(self.proofs, 1):
            if len(proof.multipliers) != (expected := len(self.rows) + len(proof.cuts)):
                found = len(proof.multipliers)
                raise InputError(f"proof {number} has {found} multipliers for {expected} rows")

    def __repr__(self) -> str:
        claim = "infeasible" if self.infeasible else f"{len(self.removed):,} removals"
        return f"Certificate({claim}, bound {self.bound}, {len(self.proofs):,} proofs)"

    def to_dict(self) -> dict[str, Any]:
        """Return the fields of the file."""
        proofs = [
            {"uses_costs": p.uses_costs, "multipliers": p.multipliers.tolist(), "cuts": p.cuts}
            for p in self.proofs
        ]
        return {**vars(self), "proofs": proofs}

    def save(self, path: PathLike) -> None:
        """Write the certificate as JSON."""
        write_file(path, dump_document(FORMAT, VERSION, **self.to_dict()))

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a file that ``save`` wrote. This checks its form; ``verify`` checks its claim."""
        try:
            document = _parse(path)
            with fields_of(document, FORMAT, VERSION):
                bound = document["bound"]
                return cls(
                    maximize=_flag(document, "maximize"),
                    bound=None if bound is None else _number(bound, "the bound"),
                    excluded=_pairs(document, "excluded"),
                    removed=_pairs(document, "removed"),
                    infeasible=_flag(document, "infeasible"),
                    rows=_pairs(document, "rows"),
                    proofs=[_proof(proof) for proof in _list(document, "proofs")],
                )
        except InputError as error:
            raise InputError(f"{os.fspath(path)}: {error}") from None


def _parse(path: PathLike) -> Any:
    try:
        with open(path, "rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(str(error.strerror)) from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"past the limit of {MAX_FILE_BYTES >> 20} MB")
    try:
        return parse_json(content)
    except ValueError as error:
        raise InputError(f"invalid JSON: {error}") from None


def _flag(fields: Any, name: str) -> bool:
    if not isinstance(flag := fields[name], bool):
        raise InputError(f'"{name}" must be true or false')
    return flag


def _list(fields: Any, name: str) -> list[Any]:
    if not isinstance(items := fields[name], list):
        raise InputError(f'"{name}" must be a list')
    return items


def _number(item: Any, what: str) -> float:
    if type(item) not in (int, float) or not math.isfinite(item):
        raise InputError(f"{what} must be a finite number, not {item!r:.40}")
    return float(item)


def _pairs(fields: Any, name: str) -> Sequence[Any]:
    pairs: Sequence[Any] = tuples(_list(fields, name))
    if not all(isinstance(pair, tuple) and len(pair) == 2 for pair in pairs):
        raise InputError(f'each item of "{name}" must be a pair')
    return pairs


def _proof(fields: Any) -> Proof:
    multipliers = [_number(item, "a multiplier") for item in _list(fields, "multipliers")]
    cuts = tuples(_list(fields, "cuts"))
    for cut in cuts:
        if not isinstance(cut, tuple) or not all(type(i) is int and abs(i) < 2**31 for i in cut):
            raise InputError("a cut must be a list of indices")
    return Proof(np.array(multipliers, dtype=np.float64), _flag(fields, "uses_costs"), cuts)
