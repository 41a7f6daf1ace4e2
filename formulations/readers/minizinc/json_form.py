"""FlatZinc as JSON, which MiniZinc writes from version 2.8 on."""

from collections.abc import Sequence
from typing import Any

from acbylp.formulations.cp_model.expressions import whole
from acbylp.formulations.cp_model.intervals import ANY_VALUE
from acbylp.formulations.readers.minizinc.flat import FlatModel
from acbylp.support.documents import reading_fields
from acbylp.support.errors import InputError
from acbylp.support.limits import MAX_MODEL_VARIABLES, require_at_most
from acbylp.support.text import Text


def parse_json(text: Text) -> FlatModel:
    document = text.json()
    with reading_fields():
        return _model(document)


def _model(document: Any) -> FlatModel:
    model, variables, arrays = FlatModel(), document["variables"], document.get("arrays", {})
    for name, fields in variables.items():
        model.declare(name, _domain(fields), fields.get("introduced") or fields.get("defined"))
    for name, fields in arrays.items():
        model.name(name, _value(list(fields["a"]), model))
    for name, fields in variables.items():
        if "rhs" in fields:
            model.require("int_eq", [_value(fields["rhs"], model), name])
    for name in document.get("output", ()):
        notes = [note for note in arrays.get(name, {}).get("ann", ()) if isinstance(note, dict)]
        axes = [_value(n["args"][0], model) for n in notes if n.get("id") == "output_array"]
        model.show(name, *axes[:1])
    for item in document["constraints"]:
        model.require(item["id"], _value(list(item["args"]), model))
    if (method := document["solve"]["method"]) not in ("satisfy", "minimize", "maximize"):
        raise InputError(f"expected satisfy, minimize or maximize, found {method!r:.40}")
    model.goal = method, 0 if method == "satisfy" else _value(document["solve"]["objective"], model)
    return model


def _domain(fields: Any) -> Sequence[int] | str:
    if (kind := fields["type"]) in ("float", "set of int"):
        return str(kind).removesuffix(" of int")
    if kind not in ("int", "bool"):
        raise InputError(f"expected the type int, bool, float or set of int, found {kind!r:.40}")
    return (
        range(2) if kind == "bool" else _set(fields["domain"]) if "domain" in fields else ANY_VALUE
    )


def _set(ranges: Any) -> Sequence[int]:
    spans = [range(whole(first), whole(last) + 1) for first, last in ranges]
    if len(spans) == 1:
        return spans[0]
    require_at_most(sum(map(len, spans)), MAX_MODEL_VARIABLES, "values in one set")
    return sorted({value for span in spans for value in span})


def _value(given: Any, model: FlatModel) -> Any:
    if isinstance(given, list):
        return tuple(_value(item, model) for item in given)
    if isinstance(given, dict):
        return _set(given["set"])
    if isinstance(given, str):
        return model.value(given)
    return int(given) if isinstance(given, bool) else given
