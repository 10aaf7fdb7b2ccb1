"""Checking settings against a pydantic model or a dataclass, with one readable message."""

import dataclasses
import difflib
import re
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import pydantic

from ..errors import InputError
from .real import spells_complex

Record = TypeVar("Record")

_UNKNOWN_KEY = ("extra_forbidden", "unexpected_keyword_argument")
_MISSING = ("missing", "missing_argument", "missing_keyword_only_argument")
_NOT_A_MAPPING = ("model_type", "dataclass_type", "dict_type", "model_attributes_type")


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence to append to a message: the nearest choice, or else all of them."""
    known = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(word[:100].lower(), known, n=1)
    if nearest:
        return f" Did you mean '{known[nearest[0]]}'?"
    return f" Known: {', '.join(known.values())}." if known else ""


def validate(model_class: type[Record], data: Any, source: str) -> Record:
    """`data` as a `model_class`. `source` says where it came from, such as a file name.

    Unknown keys are refused where the class is configured with `extra="forbid"`.
    """
    try:
        return pydantic.TypeAdapter(model_class).validate_python(data)
    except pydantic.ValidationError as failure:
        # A misspelt key also shows as a missing one, and the misspelling is the cause.
        error = min(failure.errors(), key=lambda error: error["type"] not in _UNKNOWN_KEY)
        raise InputError(f"{source}: {_describe(error, model_class, data)}") from None


def _describe(error: Mapping[str, Any], model_class: type, data: Any) -> str:
    kind, value, location = error["type"], error["input"], error["loc"]
    keys = _keys_in(data, location)
    if kind in _MISSING:
        keys = [*_keys_in(data, location[:-1]), *location[-1:]]
    dotted = ".".join(map(str, keys))
    if kind in _UNKNOWN_KEY:
        hint = suggest(str(location[-1]), known_keys(model_class, keys[:-1]))
        return f"unknown key '{dotted}'.{hint or ' Remove it.'}"
    if kind in _MISSING:
        return f"'{dotted}' is missing. Add it."
    message = error["msg"].rstrip(".")
    if kind in ("value_error", "assertion_error"):
        message = message.split(", ", 1)[-1]
        message += "" if message.endswith("?") else "."
        return f"'{dotted}': {message}" if dotted else message
    if kind in _NOT_A_MAPPING:
        message = "Input should hold keys and values"
    message = re.sub(r"^\w+ should", "it should", message).replace("valid tuple", "list, as [a, b]")
    shown = "empty" if value is None else reprlib.repr(value)
    subject = f"'{dotted}'" if dotted else "the content"
    return f"{subject} is {shown}, but {message}.{_hint(error)}"


def _hint(error: Mapping[str, Any]) -> str:
    value = error["input"]
    if isinstance(value, complex) or (isinstance(value, str) and spells_complex(value)):
        return " It is complex, and only a real number can stand here."
    if not isinstance(value, str):
        return ""
    if error["type"] in ("literal_error", "enum"):
        hint = suggest(value, re.findall(r"'([^']*)'", error["ctx"]["expected"]))
        return hint if hint.endswith("?") else ""
    if re.search("[\uff01-\uff5e、。]", value):
        return " It has a full-width character. Type digits, commas and colons in plain ASCII."
    if re.fullmatch(r"[-+]?\d+,\d+", value):
        return " Write a number with a decimal point and no commas."
    return ""


def _keys_in(data: Any, location: Sequence[str | int]) -> list[str | int]:
    """The parts of an error's location that the user wrote; the rest name members of unions."""
    keys = []
    for part in location:
        in_list = isinstance(data, list | tuple) and part in range(len(data))
        if in_list or (isinstance(data, Mapping) and part in data):
            keys.append(part)
            data = data[part]
    return keys


def known_keys(annotation: Any, keys: Sequence[str | int]) -> list[str]:
    """The fields of whichever records `annotation` allows at the end of `keys`."""
    origin = get_origin(annotation)
    if origin is not None:
        is_container = isinstance(origin, type) and issubclass(origin, Iterable)
        rest = keys[1:] if is_container else keys
        return [name for member in get_args(annotation) for name in known_keys(member, rest)]
    fields = _fields(annotation)
    if not keys:
        return list(fields)
    return known_keys(fields[str(keys[0])], keys[1:]) if keys[0] in fields else []


def _fields(record: Any) -> dict[str, Any]:
    if fields := getattr(record, "model_fields", getattr(record, "__pydantic_fields__", None)):
        return {field.alias or name: field.annotation for name, field in fields.items()}
    if not (isinstance(record, type) and dataclasses.is_dataclass(record)):
        return {}
    try:
        hints = get_type_hints(record)
    except NameError:  # an annotation that names a local class
        hints = {}
    return {field.name: hints.get(field.name, field.type) for field in dataclasses.fields(record)}
