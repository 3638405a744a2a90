"""Turning pydantic's errors into one message that names the key, the value and what is allowed."""

import re
import typing
from difflib import get_close_matches
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from t90.errors import InputError

Model = TypeVar("Model", bound=BaseModel)


def checked(model: type[Model], document: object, prefix: tuple[str, ...] = ()) -> Model:
    """Validate a document against a model. In an error, `prefix` goes before the path of the key."""
    try:
        return model.model_validate(document)
    except ValidationError as error:
        # A misspelt key is reported both as unknown and as missing. The first helps the user more.
        first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
    # The path also names the branches of a union, which are not keys.
    keys = [
        str(key)
        for key in first["loc"]
        if not re.fullmatch(r"str|float|(literal|dict|constrained)[-\[].*", str(key))
    ]
    place = ".".join((*prefix, *keys))
    owner, key = _owner(model, first["loc"])
    if first["type"] == "extra_forbidden":
        keys = [name for name, field in owner.model_fields.items() if not field.exclude]
        similar = get_close_matches(key, keys, 1)
        hint = f" Did you mean {similar[0]}?" if similar else ""
        raise InputError(f"{place}: this is not a known key.{hint} The keys are {', '.join(keys)}.")
    if first["type"] == "missing":
        raise InputError(f"{place}: this key is missing. Add it.")
    if first["type"] == "value_error":
        raise InputError(f"{place}{': ' if place else ''}{first['ctx']['error']}.")
    field = owner.model_fields.get(key)
    limits = {
        bound: getattr(constraint, bound)
        for constraint in (field.metadata if field else ())
        for bound in ("ge", "gt", "le")
        if hasattr(constraint, bound)
    }
    allowed = first["msg"].replace("Input should", "It must")
    if first["type"] == "string_pattern_mismatch" and field and field.description:
        allowed = f"It is {field.description}"
    if "le" in limits and len(limits) == 2:
        lowest = f"from {limits['ge']}" if "ge" in limits else f"above {limits['gt']}, up"
        allowed = f"It must be a number {lowest} to {limits['le']}"
    raise InputError(f"{place}: {first['input']!r:.60} is not allowed. {allowed}.")


def _owner(model: type[BaseModel], path: tuple[Any, ...]) -> tuple[type[BaseModel], str]:
    """Give the innermost model on a path, and the key within that model."""
    field = model.model_fields.get(path[0]) if path else None
    for inner in (field.annotation, *typing.get_args(field.annotation)) if field else ():
        depth = 2 if field and typing.get_origin(field.annotation) is dict else 1
        if isinstance(inner, type) and issubclass(inner, BaseModel) and len(path) > depth:
            return _owner(inner, path[depth:])
    return model, str(path[0]) if path else ""
