"""Turning pydantic's complaints into one message that names the key, the value and what is allowed."""

import re
import typing
from difflib import get_close_matches
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from t90.errors import InputError

Model = TypeVar("Model", bound=BaseModel)


def checked(model: type[Model], document: object, prefix: tuple[str, ...] = ()) -> Model:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        # A misspelt key also shows as a missing one, and is the more useful of the two to hear of.
        first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
    # The branches of a union are no keys.
    keys = [
        str(key)
        for key in first["loc"]
        if not re.fullmatch(r"str|float|(literal|dict|constrained)[-\[].*", str(key))
    ]
    place = ".".join((*prefix, *keys))
    owner, key = _owner(model, first["loc"])
    if first["type"] == "extra_forbidden":
        keys = [name for name, field in owner.model_fields.items() if not field.exclude]
        hint = "".join(f" Did you mean {name}?" for name in get_close_matches(key, keys, 1))
        raise InputError(f"{place}: is not a known key.{hint} The keys are {', '.join(keys)}.")
    if first["type"] == "missing":
        raise InputError(f"{place}: is missing. Add it.")
    if first["type"] == "value_error":
        raise InputError(f"{place}{': ' if place else ''}{first['ctx']['error']}.")
    field = owner.model_fields.get(key)
    limits = {
        n: getattr(m, n)
        for m in (field.metadata if field else ())
        for n in ("ge", "gt", "le")
        if hasattr(m, n)
    }
    allowed = first["msg"].replace("Input should", "It must")
    if first["type"] == "string_pattern_mismatch" and field and field.description:
        allowed = f"It is {field.description}"
    if "le" in limits and len(limits) == 2:
        lowest = f"from {limits['ge']}" if "ge" in limits else f"above {limits['gt']}, up"
        allowed = f"It must be a number {lowest} to {limits['le']}"
    raise InputError(f"{place}: {first['input']!r:.60} is not allowed. {allowed}.")


def _owner(model: type[BaseModel], path: tuple[Any, ...]) -> tuple[type[BaseModel], str]:
    """The innermost model on a path, and the key within it."""
    field = model.model_fields.get(path[0]) if path else None
    for inner in (field.annotation, *typing.get_args(field.annotation)) if field else ():
        depth = 2 if field and typing.get_origin(field.annotation) is dict else 1
        if isinstance(inner, type) and issubclass(inner, BaseModel) and len(path) > depth:
            return _owner(inner, path[depth:])
    return model, str(path[0]) if path else ""
