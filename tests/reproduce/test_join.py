import json
import subprocess
import sys

import pytest

from mindelec_mad import InputError
from reproduce.fingerprint import Fingerprint, Quantity
from reproduce.join import Part, joined
from reproduce.record import fast_half, origin


@pytest.fixture
def saved(tmp_path):
    """A record of figure 8 in which the error under seed k ends at k + 1."""

    def save(*seeds, encoding="utf-8", **changes):
        curves = [{"steps": [0, 10], "mean": [9, seed + 1]} for seed in seeds]
        trials = [{"mad-lm": {"per_task": c["mean"][1:], "curve": c}} for c in curves]
        record = {
            "command": f"bash reproduce/figure8.sh --seed {seeds[0]}",
            "commit": "abc1234",
            "hardware": f"machine {seeds[0]}",
            "profile": "cpu",
            "seed": seeds[0],
            "device": "CPU",
            "note": "",
            "burgers_viscosity": trials[0],
            "trials": {"burgers_viscosity": {"published": trials, "fast": trials}},
            "core_seconds": {f"model {seed}": 60 for seed in seeds},
        }
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.json"
        path.write_text(json.dumps(record | changes), encoding=encoding)
        return path

    return save


def together(*paths):
    return joined([Part.read(path) for path in paths])


def test_parts_in_any_order_and_encoding_give_the_numbers_of_one_run(saved):
    whole, record = together(saved(0, 1, 2)), together(saved(1, 2, encoding="utf-16"), saved(0))
    assert record | {"parts": None} == whole | {"parts": None}
    assert record["command"] == "bash reproduce/figure8.sh --profile cpu --seed 0"
    assert "on machine 0." in origin(record) and "on machine 1." in origin(record)


@pytest.mark.slow
def test_a_joined_record_takes_a_further_seed_in_its_place(saved, tmp_path):
    record = tmp_path / "out" / "figure8.json"
    for paths in ([saved(0), saved(1)], [record, saved(2)]):
        command = [sys.executable, "-m", "reproduce.join", *paths, "--out", record.parent]
        subprocess.run(command, check=True)
    found = json.loads(record.read_text())
    seeds = found["trials"]["burgers_viscosity"]["fast"]
    assert [seed["mad-lm"]["per_task"] for seed in seeds] == [[1], [2], [3]]
    assert [part["hardware"] for part in found["parts"]] == [f"machine {k}" for k in range(3)]
    assert record.with_suffix(".png").exists()


@pytest.mark.parametrize(
    ("seed", "changes", "message"),
    [
        (1, {}, "both hold seed 1"),
        (3, {}, "Seed 2 is missing"),
        (2, {"profile": "paper"}, "differ in their profile"),
        (2, {"device": "GPU"}, "differ in their device"),
        (2, {"command": "bash reproduce/figure12.sh"}, "different figures"),
        (2, {"command": "bash reproduce/figure7.sh"}, "it comes from .*figure7"),
        (2, {"trials": {}}, "trials: Dictionary should have at least 1"),
        (2, {"trials": {"laplace": {"fast": [{}]}}}, "different figures"),
        (2, {"trials": {"a": {"b": [{}], "c": [{}, {}]}}}, "the same seeds"),
        (2, {"trials": {"a": {"b": [{"maml": {"mean_l2": "n/a"}}]}}}, "maml: mean_l2"),
        (2, {"seed": "two"}, "seed: Input should be"),
    ],
)
def test_parts_that_do_not_belong_together_are_refused(saved, seed, changes, message):
    with pytest.raises(InputError, match=message):
        together(saved(0, 1), saved(seed, **changes))


def marked(seed, error=0.5, steps=600):
    settings = {"seed": [seed], "finetune.steps": steps}
    return {"fingerprint": Fingerprint.of(settings, {"e": Quantity.of(error, 1e-3)}).model_dump()}


def test_parts_from_different_commits_are_joined_if_their_fingerprints_agree(saved):
    record = together(saved(0, **marked(0)), saved(1, commit="other", **marked(1, 0.50001)))
    both = Fingerprint.of({"seed": [0, 1], "finetune.steps": 600}, {})
    assert record["fingerprint"]["settings"] == both.settings


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (marked(1, error=0.6), "'e' moved by 0.2"),
        (marked(1, steps=700), "'finetune.steps' changed"),
        ({"commit": "other"}, "their commits differ"),
    ],
)
def test_parts_of_different_computations_are_refused(saved, changes, message):
    with pytest.raises(InputError, match=message):
        together(saved(0, **marked(0)), saved(1, **changes))


@pytest.mark.slow
def test_the_records_of_the_fast_methods_are_joined_beside_the_papers(saved, tmp_path):
    paths = [saved(0), saved(1)]
    for path in paths:
        record = json.loads(path.read_text())
        row = record["trials"]["burgers_viscosity"]
        fast = {"trials": {"burgers_viscosity": {"fast": row.pop("fast")}}}
        fast_half(path).write_text(json.dumps(record | fast))
        path.write_text(json.dumps(record))
    out = tmp_path / "out"
    subprocess.run([sys.executable, "-m", "reproduce.join", *paths, "--out", out], check=True)
    for name, setting in (("figure8", "published"), ("figure8_fast", "fast")):
        row = json.loads((out / f"{name}.json").read_text())["trials"]["burgers_viscosity"]
        assert {key: len(seeds) for key, seeds in row.items()} == {setting: 2}
