"""Reading YAML: safely, within limits, and with numbers as people write them."""

import re
from pathlib import Path
from typing import Any

import yaml

from ..errors import InputError
from .encoding import decode, read_bytes
from .validation import suggest, validate

__all__ = ["parse_value", "read_yaml", "suggest", "validate"]

MAX_BYTES = 1 << 20
MAX_DEPTH = 32
MAX_ALIASES = 200
MAX_VALUES = 20_000  # with every alias written out

_TAG = "tag:yaml.org,2002:"
_INTEGER = re.compile(r"[-+−]?[0-9][0-9_]{0,99}$")
_FLOAT = re.compile(
    r"[-+−]?([0-9][0-9_]*(\.[0-9_]*)?|\.[0-9]+)([eEdD][-+−]?[0-9]+)?$"
    r"|[-+]?\.(inf|Inf|INF)$|\.(nan|NaN|NAN)$"
)
_PLAIN_NUMBER = str.maketrans({"−": "-", "d": "e", "D": "e", "_": None})


def read_yaml(path: Path) -> dict[str, Any]:
    """The mapping that a YAML file holds."""
    path = Path(path)
    content = _load(decode(read_bytes(path, MAX_BYTES), path), str(path))
    if not isinstance(content, dict):
        found = "is empty" if content is None else "does not hold keys and values"
        raise InputError(f"{path} {found}. Write one 'key: value' a line, with the space.")
    return content


def parse_value(text: str) -> Any:
    """One YAML value, such as the right-hand side of `--set key=value`."""
    return _load(text, f"The value {text[:60]!r}")


class _Loader(yaml.SafeLoader):
    """The safe loader, with decimal numbers: YAML 1.1 reads 1e-3 as text, 010 as 8, 1:30 as 90."""

    def resolve(self, kind: Any, value: Any, implicit: Any) -> str:
        tag: str = super().resolve(kind, value, implicit)
        if kind is not yaml.ScalarNode or not implicit[0]:
            return tag
        if _INTEGER.match(value):
            return _TAG + "int"
        if _FLOAT.match(value):
            return _TAG + "float"
        return tag if tag.removeprefix(_TAG) in ("bool", "null", "merge") else _TAG + "str"


def _integer(loader: _Loader, node: yaml.ScalarNode) -> int:
    return int(node.value.translate(_PLAIN_NUMBER))


def _float(loader: _Loader, node: yaml.ScalarNode) -> float:
    return float(re.sub(r"\.(?=[iInN])", "", node.value).translate(_PLAIN_NUMBER))


_Loader.add_constructor(_TAG + "int", _integer)
_Loader.add_constructor(_TAG + "float", _float)


def _load(text: str, source: str) -> Any:
    text = text.replace("\xa0", " ")  # no-break spaces come with text pasted from a web page
    try:
        _check_limits(text, source)
        loader = _Loader(text)
        root = loader.get_single_node()
        if root is None:
            return None
        _check_keys(root, source)
        return loader.construct_document(root)
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        raise InputError(_describe(error, text, source)) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{source}, line {line}: a control character. Remove it.") from None
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError):
        raise InputError(
            f"{source}: a value does not fit its !! tag or its \\ escape. Write it plainly."
        ) from None


def _describe(error: yaml.MarkedYAMLError, text: str, source: str) -> str:
    line = error.problem_mark.line if error.problem_mark else 0
    problem = ", ".join(filter(None, [error.context, error.problem]))
    if error.context_mark and error.context_mark.line != line:
        problem += f" (it begins on line {error.context_mark.line + 1})"
    if "\t" in "".join(text.split("\n")[line : line + 1]):
        remedy = "Replace tabs with spaces."
    elif "double-quoted" in problem and "escape" in problem:
        remedy = "Put a Windows path in single quotes, or write it with forward slashes."
    elif isinstance(error, yaml.constructor.ConstructorError):
        remedy = "Use only plain numbers, text, lists and mappings."
    else:
        remedy = "Check the indentation, brackets and quotes, and the space after each colon."
    return f"{source}, line {line + 1}: {problem}. {remedy}"


def _check_limits(text: str, source: str) -> None:
    """Measure the document from its events, before anything recurses or an alias is expanded."""
    values = aliases = 0
    opened: list[tuple[str | None, int]] = []  # each open collection's anchor and first value
    sizes: dict[str | None, int] = {}
    for event in yaml.parse(text, _Loader):
        place = f"{source}, line {event.start_mark.line + 1 if event.start_mark else 1}"
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, values))
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, first = opened.pop()
            sizes[anchor] = values - first
        elif isinstance(event, yaml.ScalarEvent):
            values += 1
        elif isinstance(event, yaml.AliasEvent):
            if any(anchor == event.anchor for anchor, _ in opened):
                raise InputError(f"{place}: *{event.anchor} contains itself. Remove the alias.")
            aliases += 1
            values += sizes.get(event.anchor, 1)
        if len(opened) > MAX_DEPTH:
            raise InputError(f"{place}: nested more than {MAX_DEPTH} deep. Flatten it.")
        if aliases > MAX_ALIASES:
            raise InputError(f"{place}: more than {MAX_ALIASES} aliases. Write the values out.")
        if values > MAX_VALUES:
            raise InputError(
                f"{place}: more than {MAX_VALUES:,} values, counting what aliases repeat. "
                "Put long data in a table file."
            )


def _check_keys(node: yaml.Node, source: str) -> None:
    """Refuse a repeated key, and make every key text (YAML reads `on` and `1` as other types)."""
    if isinstance(node, yaml.SequenceNode):
        for item in node.value:
            _check_keys(item, source)
    elif isinstance(node, yaml.MappingNode):
        lines: dict[str, int] = {}
        for key, value in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(
                    f"{source}, line {line}: a key must be a name. Write 'key: value'."
                )
            if key.value in lines:
                raise InputError(
                    f"{source}, line {line}: the key '{key.value}' is already on line "
                    f"{lines[key.value]}. Keep one of the two."
                )
            lines[key.value] = line
            if key.tag != _TAG + "merge":
                key.tag = _TAG + "str"
            _check_keys(value, source)
