"""YAML 1.2: read safely, within limits, and with values as people write them."""

import io
import re
from pathlib import Path
from typing import Any

from ruamel import yaml

from ..errors import InputError
from .encoding import decode, read_bytes
from .validation import suggest, validate

__all__ = ["parse_value", "read_yaml", "suggest", "validate", "yaml_text"]

MAX_BYTES = 1 << 20
MAX_DEPTH = 32
MAX_ALIASES = 200
MAX_VALUES = 20_000  # with every alias written out

_TAG = "tag:yaml.org,2002:"
# Beyond YAML 1.2: Fortran's exponent, the typeset minus, and YAML 1.1's words for true and false.
_SPELLINGS = {
    "int": r"−[0-9][0-9_]*$",
    "float": r"[-+−]?([0-9][0-9_]*(\.[0-9_]*)?|\.[0-9]+)([eEdD][-+−]?[0-9]+)?$",
    "bool": r"(yes|Yes|YES|no|No|NO|on|On|ON|off|Off|OFF)$",
}
_PLAIN_NUMBER = str.maketrans("−dD", "-ee")
_NOT_DECIMAL = re.compile(r"[-+]?0[box]|[-+.]+_")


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


def yaml_text(tree: dict[str, Any]) -> str:
    """Plain values as YAML, in their order. Text that could pass for another type is quoted."""
    writer, stream = _processor(), io.StringIO()
    writer.default_flow_style = writer.representer.sort_base_mapping_type_on_output = False
    writer.dump(tree, stream)
    return stream.getvalue()


def _processor() -> yaml.YAML:
    processor = yaml.YAML(typ="safe", pure=True)  # the compiled parser knows only YAML 1.1
    rules = processor.resolver.versioned_resolver  # by a value's first character
    for kind, pattern in _SPELLINGS.items():
        for first in "0123456789.+-−yYnNoO":
            rules.setdefault(first, []).append((_TAG + kind, re.compile(pattern)))
    return processor


def _load(text: str, source: str) -> Any:
    text = text.replace("\xa0", " ")  # no-break spaces come with text pasted from a web page
    text = re.sub(r"(?m)^%YAML +1\.\d+", "", text)  # it would switch to other rules for numbers
    try:
        _check_limits(text, source)
        reader = _processor()
        reader.composer.warn_double_anchors = False
        if (root := reader.compose(text)) is None:
            return None
        _tidy(root, source)
        return reader.constructor.construct_document(root)
    except InputError:
        raise
    except yaml.error.MarkedYAMLError as error:
        raise InputError(_describe(error, text, source)) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{source}, line {line}: a control character. Remove it.") from None
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, AssertionError):
        raise InputError(
            f"{source}: a !! tag, a \\ escape or a % directive does not fit. Write values plainly."
        ) from None


def _describe(error: yaml.error.MarkedYAMLError, text: str, source: str) -> str:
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
    for event in _processor().parse(text):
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


def _tidy(node: yaml.Node, source: str) -> None:
    """Refuse a repeated key, respell numbers for Python, and keep keys, dates and 0x1F as text."""
    if isinstance(node, yaml.ScalarNode):
        kind = str(node.tag).removeprefix(_TAG)
        if kind in ("int", "float") and not _NOT_DECIMAL.match(node.value):
            node.value = node.value.translate(_PLAIN_NUMBER)
            if len(node.value) > 100:  # so long an integer may overflow where it is used
                node.tag = _TAG + "float"
        elif kind in ("int", "float", "timestamp", "value"):
            node.tag = _TAG + "str"
    elif isinstance(node, yaml.SequenceNode):
        for item in node.value:
            _tidy(item, source)
    else:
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
            _tidy(value, source)
