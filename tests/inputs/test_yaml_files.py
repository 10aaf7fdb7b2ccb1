from dataclasses import dataclass
from typing import Literal

import pydantic
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mindelec_mad.errors import InputError
from mindelec_mad.inputs.validation import suggest, validate
from mindelec_mad.inputs.yaml_files import parse_value, read_yaml, yaml_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(tmp_path, encoding):
    (tmp_path / "task.yaml").write_bytes("initial: größe.csv\r\nrate: 1e-3\r\n".encode(encoding))
    assert read_yaml(tmp_path / "task.yaml") == {"initial": "größe.csv", "rate": 0.001}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 0.001),
        ("−1.0D+2", -100.0),
        ("-.5", -0.5),
        ("010", 10),
        ("50_000", 50000),
        ("−3", -3),
        (".5e3", 500.0),
        ("9" * 400, float("inf")),
        ("1:30", "1:30"),
        ("[0x1F, 0o17, -_, =]", ["0x1F", "0o17", "-_", "="]),
        ("[no, On, n, 'no', !!str 1d3]", [False, True, "n", "no", "1d3"]),
        ("%YAML 1.1\n---\n[010, 1d3, n]", [10, 1000.0, "n"]),
        ("2024-13-45", "2024-13-45"),
        ("'1e-3'", "1e-3"),
        ("[1, true, null]", [1, True, None]),
        ("{on: &base {a: 1}, 2: {<<: *base}}", {"on": {"a": 1}, "2": {"a": 1}}),
    ],
)
def test_values(text, value):
    assert repr(parse_value(text)) == repr(value)


TEXTS = st.text("01.eD−-_:xo #'初", max_size=4) | st.sampled_from(["no", "null", "2024-01-02"])


@settings(derandomize=True, database=None, deadline=None, max_examples=100)
@given(
    st.dictionaries(TEXTS, st.lists(TEXTS | st.floats() | st.booleans(), max_size=3), max_size=3)
)
def test_what_is_written_reads_back_in_order(tree):
    assert repr(parse_value(yaml_text(tree))) == repr(tree)


DOUBLING = "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))
REFUSED = {
    "line 4: the key 'b' is already on line 2": "a:\n  b: 1\n  c: 2\n  b: 3\n",
    "line 2.*begins on line 1": "a: [1, 2\nb: 3",
    "line 2.*Replace tabs": "a:\n\tb: 1\n",
    "Windows path": 'a: "C:\\Users\\me"\n',
    "line 1.*plain numbers": "a: !!python/name:math.pi ''\n",
    "tag": "a: !!int many\n",
    "is empty": "# nothing\n",
    "keys and values": "a:1\n",
    "must be a name": "[a]: 1\n",
    "line 2: a control character": "a: 1\nb: \x1b\n",
    "nested": "a: " + "[" * 5000,
    "contains itself": "a: &a [*a]\n",
    "what aliases repeat": DOUBLING,
    "200 aliases": "a: &a 1\nb: [" + "*a, " * 201 + "]",
    "1 MiB": "#" * 2**21,
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_place(tmp_path, message):
    (tmp_path / "task.yaml").write_text(REFUSED[message])
    with pytest.raises(InputError, match=f"task.yaml.*{message}"):
        read_yaml(tmp_path / "task.yaml")


def test_paths_that_are_no_file(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_yaml(tmp_path / "absent.yaml")
    with pytest.raises(InputError, match="is a directory"):
        read_yaml(tmp_path)


@dataclass(frozen=True)
class Stage:
    iterations: pydantic.PositiveInt
    optimiser: Literal["adam", "soap"] = "adam"


class Settings(pydantic.BaseModel, extra="forbid"):
    viscosity: float = 0.1
    first: Stage | None = None
    stages: dict[str, list[Stage]] = {}
    size: int | list[int] = 1


def test_valid_settings_are_built():
    assert validate(Settings, {"first": {"iterations": 3}}, "run.yaml").first == Stage(3)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"Viscocity": 1}, "unknown key 'Viscocity'. Did you mean 'viscosity'"),
        ({"first": {"iteration": 1}}, "'first.iteration'. Did you mean 'iterations'"),
        ({"stages": {"a": [{"iteration": 1}]}}, "'stages.a.0.iteration'. Did you mean"),
        ({"first": {}}, "'first.iterations' is missing"),
        (
            {"first": {"iterations": -1}},
            "'first.iterations' is -1, but it should be greater than 0",
        ),
        ({"first": {"iterations": 1, "optimiser": "sope"}}, "Did you mean 'soap'"),
        ({"first": 3}, "'first' is 3, but it should hold keys and values"),
        ({"viscosity": "0,1"}, "decimal point"),
        ({"size": "big"}, "'size' is 'big'"),
    ],
)
def test_invalid_settings_name_the_key(data, message):
    with pytest.raises(InputError, match=f"^run.yaml: .*{message}"):
        validate(Settings, data, "run.yaml")


def test_suggest_lists_the_choices_when_none_is_near():
    assert suggest("zzz", ["cpu", "paper"]) == " Known: cpu, paper."
