"""What a task's fields can hold: how each kind is read, described and stored."""

import contextlib
import dataclasses
import functools
import re
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, get_type_hints

import numpy as np
import shapely
from pydantic import Field, create_model

from ..config import Record, count_booleans
from ..errors import InputError
from ..inputs.entries import table_from
from ..inputs.real import refuse_booleans, spells_complex
from ..inputs.validation import validate
from .functions import Formula, Function
from .table import Table

_SENSORS = (16, 5, 3, 2, 2, 2)  # along each axis of a table, by its number of variables


def fields_of(task: Any) -> dict[str, Any]:
    return {field.name: getattr(task, field.name) for field in dataclasses.fields(task)}


@functools.cache
def record_of(task_class: type, free: frozenset[str] = frozenset()) -> type[Record]:
    """A strict schema with the fields of a task's dataclass; arrays are lists of numbers.

    The `free` fields take anything.
    """

    def kind(field: dataclasses.Field) -> Any:
        if field.name in free:
            return Any
        if "ndarray" in str(field.type):
            return list[float]
        return get_type_hints(task_class, include_extras=True)[field.name]

    def default(field: dataclasses.Field) -> Any:
        if field.default_factory is not dataclasses.MISSING:
            return Field(default_factory=field.default_factory)
        return ... if field.default is dataclasses.MISSING else field.default

    fields: dict[str, Any] = {
        field.name: (kind(field), default(field)) for field in dataclasses.fields(task_class)
    }
    return create_model(task_class.__name__, __base__=Record, **fields)


@dataclasses.dataclass(frozen=True)
class TaskReader:
    """Makes tasks of users' entries. A drawn `example` shows what kind each field is."""

    example: Any
    coordinates: Sequence[str]
    is_complex: bool

    def __call__(self, entries: Mapping[str, Any], folder: Path, source: str) -> Any:
        kind: Any = type(self.example)
        fields = {field.name: field for field in dataclasses.fields(kind)}
        readers = {key: r for key, field in fields.items() if (r := self._reader(field))}
        values = dict(validate(record_of(kind, frozenset(readers)), dict(entries), source))
        self._check_numbers(values, f"{source}:")
        for key, value in values.items():
            if key in readers and not (value is None and _names(fields[key], "None", "Optional")):
                values[key] = readers[key](key, value, folder, f"{source}: '{key}'")
            elif isinstance(value, list):
                values[key] = np.array(value)
        return kind(**values)

    def completed(self, task: Any) -> Any:
        """The task with a table in each field that is declared as one."""
        if dataclasses.is_dataclass(task):
            self._check_numbers(fields_of(task), "The task's")
        tables = {
            field.name: self.function(field.name, value, Path(), f"The task's '{field.name}'")
            for field in (dataclasses.fields(task) if dataclasses.is_dataclass(task) else ())
            if _is_table(field)
            and not isinstance(value := getattr(task, field.name), Table | Function | None)
        }
        return dataclasses.replace(task, **tables) if tables else task

    def _check_numbers(self, values: Mapping[str, Any], owner: str) -> None:
        """The schema does not see a task that was built by hand, nor into a field of any type."""
        for field in dataclasses.fields(self.example) if count_booleans(values) else ():
            like = getattr(self.example, field.name)
            is_switch = _names(field, "bool") or count_booleans(like) or _is_mask(like)
            if not is_switch and not isinstance(like, str | None):
                refuse_booleans(values.get(field.name), f"{owner} '{field.name}'")

    @property
    def _tables(self) -> list[str]:
        return [field.name for field in dataclasses.fields(self.example) if _is_table(field)]

    def _reader(self, field: dataclasses.Field) -> Any:
        like = getattr(self.example, field.name)
        if callable(like) or _is_table(field):
            return self.function
        if isinstance(like, shapely.Geometry):
            return self._geometry
        if self.is_complex and (_names(field, "complex") or np.iscomplexobj(like)):
            return self._complex
        if _is_mask(like):
            return lambda key, given, folder, subject: np.array(
                validate(list[bool], given, subject)
            )
        return None

    def function(self, key: str, given: Any, folder: Path, subject: str) -> Any:
        """The entry for a field that holds a table or a function."""
        like = getattr(self.example, key)
        if _is_number(given):
            if not np.isfinite(number := given):
                raise InputError(f"{subject} is {given}. Give a finite number or a table.")
            return self.function(key, lambda *_: number, folder, subject)
        if callable(given) and not isinstance(given, Table):
            if isinstance(like, Table):
                return Formula(given, like.low, like.high, name=subject)
            return Function(given) if key in self._tables else given
        if not isinstance(given, str | Path):
            return Table.of(given, subject)
        variables = like.variables if isinstance(like, Table) else None
        return Table.read(
            folder / Path(given).expanduser(),
            key,
            self.coordinates,
            variables,
            is_complex=self.is_complex and variables is not None,
        )

    def _geometry(self, key: str, given: Any, folder: Path, subject: str) -> shapely.Geometry:
        """A geometry, its well-known text, or the table of its corners."""
        if isinstance(given, shapely.Geometry):
            return given
        if isinstance(given, str) and (parsed := shapely.from_wkt(given, on_invalid="ignore")):
            return parsed
        names = [name for name in self.coordinates if name != "t"]
        corners = table_from(given, names, folder, subject).values
        if len(corners) < 3:
            raise InputError(f"{subject} needs at least three corners.")
        return shapely.Polygon(corners)

    def _complex(self, key: str, given: Any, folder: Path, subject: str) -> Any:
        def number(entry: Any) -> complex:
            if isinstance(entry, str) and spells_complex(entry):
                entry = entry.lower().replace(" ", "").replace("i", "j").replace(",", ".")
            return complex(entry)

        with contextlib.suppress(TypeError, ValueError):
            values = np.vectorize(number, otypes=[complex])(np.array(given, object))
            if np.isfinite(values).all() and values.ndim == np.ndim(getattr(self.example, key)):
                return values[()]
        raise InputError(f"{subject} is {given!r}. Give finite complex numbers, such as 1+2j.")


def example_from(kind: Any, given: Mapping[str, Any]) -> Any:
    """A task that shows what kind each field is, by its annotation or by what is given for it."""
    example = object.__new__(kind)  # its own checks are for real tasks
    for field in dataclasses.fields(kind):
        like: Any = given.get(field.name)
        if _names(field, "Geometry", "Polygon", "MultiPolygon"):
            like = shapely.Polygon()
        elif _names(field, "Callable"):
            like = example_from
        elif _is_table(field) or not (callable(like) or isinstance(like, shapely.Geometry)):
            like = like if np.iscomplexobj(like) or _names(field, "complex") else None
        object.__setattr__(example, field.name, like)
    return example


def numbers_of(value: Any, *, is_complex: bool = False) -> np.ndarray:
    """Anything in a task as a vector of fixed length. A bare function has no numbers."""
    if isinstance(value, Table):
        axes = np.linspace(value.low, value.high, _SENSORS[value.variables - 1]).T
        value = np.nan_to_num(value.at(np.stack(np.meshgrid(*axes), axis=-1)))
    elif isinstance(value, shapely.Geometry):
        centre = value.centroid.coords[0][:2] if value.area else (0, 0)
        value = np.nan_to_num([*value.bounds, *centre, value.area, value.length])
    elif isinstance(value, str):
        value = zlib.crc32(value.encode()) / 2**32
    elif value is None or callable(value):
        value = ()
    elif dataclasses.is_dataclass(value):
        value = list(fields_of(value).values())
    if isinstance(value, list | tuple):
        return np.concatenate([[], *(numbers_of(part, is_complex=is_complex) for part in value)])
    return np.ravel(value).astype(complex).view(float) if is_complex else np.ravel(value)


def to_plain(value: Any) -> Any:
    """One field as JSON can hold it. A bare function cannot be kept."""
    if isinstance(value, Table):
        return {"__table__": value.plain()}
    if isinstance(value, shapely.Geometry):
        return {"__geometry__": shapely.to_wkb(value, hex=True)}
    if np.iscomplexobj(value):
        return {"__complex__": [np.real(value).tolist(), np.imag(value).tolist()]}
    return None if callable(value) else np.asarray(value).tolist()


def from_plain(value: Any) -> Any:
    match value:
        case {"__table__": plain}:
            return Table.of(dict(plain))
        case {"__geometry__": text}:
            return shapely.from_wkb(text, on_invalid="ignore")
        case {"__complex__": [real, imaginary]}:
            return np.array(real) + 1j * np.array(imaginary)
    return np.array(value) if isinstance(value, list) else value


def _names(field: dataclasses.Field, *words: str) -> bool:
    """Whether the field's annotation, which may be only text, has one of the words."""
    return not set(words).isdisjoint(re.findall(r"\w+", str(field.type)))


def _is_table(field: dataclasses.Field) -> bool:
    return _names(field, "Table") and not _names(field, "tuple", "list", "Sequence", "float")


def _is_mask(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype == bool


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | complex) and not isinstance(value, bool)
