"""Reading ``remplan.toml``, with every fault named."""

from difflib import get_close_matches
from pathlib import Path
from typing import get_args

import tomli
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from remplan.flows.language import settings_text
from remplan.flows.settings import Settings
from remplan.reliability.messages import InputError, Message, Problem, say

_BOUNDS = ("greater_than", "greater_than_equal", "less_than", "less_than_equal")
_KINDS = ("bool", "int", "float", "string", "date", "list", "tuple", "dict", "model")


def load_settings(path: Path | None) -> Settings:
    """The settings in this file, or the defaults. Relative paths in it start from its folder."""
    if path is None:
        return Settings()
    try:
        values = tomli.loads(settings_text(path))
        return Settings.model_validate(values, context={"folder": path.parent})
    except OSError as error:
        messages = [say("settings.unreadable", cause=error.strerror)]
    except tomli.TOMLDecodeError as error:
        messages = [say("settings.syntax", cause=str(error))]
    except ValidationError as error:
        messages = [_explain(fault) for fault in error.errors()]
    raise InputError(Problem(message, file=str(path)) for message in messages)


def section_of(annotation: object) -> type[BaseModel] | None:
    """The section that a setting of this type holds: itself, or as the values of a list or mapping."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(section_of, get_args(annotation))), None)


def _keys_beside(location: tuple[str | int, ...]) -> list[str]:
    model: type[BaseModel] = Settings
    for step in location[:-1]:
        if step in model.model_fields:
            model = section_of(model.model_fields[str(step)].annotation) or model
    return list(model.model_fields)


def _explain(fault: ErrorDetails) -> Message:
    """A validation fault in words. It never quotes the value, which may be a password."""
    key, kind, context = ".".join(map(str, fault["loc"])), fault["type"], fault.get("ctx", {})
    if kind == "extra_forbidden":
        known = _keys_beside(fault["loc"])
        nearest = get_close_matches(str(fault["loc"][-1]), known, 1, 0.5)
        return (
            say("settings.unknown", key=key, nearest=nearest[0])
            if nearest
            else say("settings.unknown_here", key=key, known=tuple(known))
        )
    if isinstance(cause := context.get("error"), InputError):
        return say("settings.invalid", key=key, cause=tuple(problem.message for problem in cause.problems))
    if kind == "missing":
        return say("settings.missing", key=key)
    if kind == "literal_error":
        return say("settings.choice", key=key, choices=context["expected"].replace(" or ", ", "))
    if kind in _BOUNDS:
        return say("settings.bound", key=key, relation=kind, bound=next(iter(context.values())))
    if (expected := kind.split("_")[0]) in _KINDS and kind.endswith(("_type", "_parsing", "_float")):
        return say("settings.kind", key=key, expected=expected)
    return say("settings.invalid", key=key, cause=fault["msg"].removeprefix("Value error, "))
