"""Rebuild the fields of a Result from a saved document, checking the type of each."""

import json
import math
from collections.abc import Mapping
from dataclasses import MISSING, field, fields, make_dataclass
from functools import cache
from typing import Any, get_type_hints

from pydantic import TypeAdapter, ValidationError

from ambulance_milp.model.errors import Fault, InputError

#: Fields by name, each with the type that it has in place of the declared one.
Hints = tuple[tuple[str, Any], ...]


@cache
def _adapter(result: type, narrowed: Hints) -> TypeAdapter[Any]:
    hints = get_type_hints(result) | dict(narrowed)
    saved = [
        (f.name, hints[f.name], field() if f.default is MISSING else field(default=f.default))
        for f in fields(result)
        if f.name != "instance"
    ]
    return TypeAdapter(make_dataclass("Saved", saved))


def result_fields(result: type, narrowed: Hints, document: Mapping[str, Any]) -> dict[str, Any]:
    """Every field of the class `result` but the instance. Other keys are passed over."""
    saved = {key: value for key, value in document.items() if key != "instance"}
    if isinstance(saved.get("sectors"), list):
        saved["sectors"] = [_with_infinity(sector) for sector in saved["sectors"]]
    try:
        return dict(vars(_adapter(result, narrowed).validate_json(json.dumps(saved), strict=True)))
    except ValidationError as error:
        raise InputError(
            *(
                Fault(f"{e['msg']}. Save the result again.", key=".".join(map(str, e["loc"])))
                for e in error.errors()
            )
        ) from None


def _with_infinity(sector: Any) -> Any:
    """JSON has no infinity, so the utilization of a sector with no ambulance is saved as null."""
    if isinstance(sector, dict) and sector.get("utilization", 0) is None:
        return sector | {"utilization": math.inf}
    return sector
