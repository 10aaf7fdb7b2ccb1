"""A run goes on after our defaults change, and never after the user's settings do."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from mindelec_mad import InputError, load, pretrain
from mindelec_mad.inputs import configs
from mindelec_mad.inputs.configs import load_config
from mindelec_mad.storage.run_directory import claimed

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "format-1"
# With these, on the smoke profile of burgers.yaml, the first release began the stored run.
SETTINGS = {"network.width": 8, "pretrain.steps": 120, "pretrain.optimizer": "adam"}

pytestmark = pytest.mark.usefixtures("shared_graphs")


@pytest.fixture(params=["first release", "today"])
def unfinished(request, tmp_path, monkeypatch):
    """A run, and after it a change to the defaults."""
    out = Path(shutil.copytree(VERSION_1 / "interrupted", tmp_path / "run"))
    if request.param == "today":
        with claimed(tmp_path / "new", load_config("burgers", "smoke", SETTINGS)):
            shutil.copytree(tmp_path / "new", out, dirs_exist_ok=True)
    bundled = Path(shutil.copytree(configs.CONFIGS, tmp_path / "configs"))
    smoke = bundled / "_smoke.yaml"
    smoke.write_text(smoke.read_text().replace("latent: 4", "latent: 6") + "chunk_points: 999\n")
    monkeypatch.setattr(configs, "CONFIGS", bundled)
    assert load_config("burgers", "smoke").network.latent == 6
    return out


def test_a_run_resumes_with_its_stored_config(unfinished):
    stored = (unfinished / "config.yaml").read_bytes()
    model = pretrain("burgers", profile="smoke", settings=SETTINGS, out=unfinished)
    assert (unfinished / "config.yaml").read_bytes() == stored
    for name, weights in load(VERSION_1 / "finished").weights.items():
        np.testing.assert_allclose(model.weights[name], weights, atol=1e-3)


@pytest.mark.parametrize(
    ("source", "settings", "key"),
    [
        ("burgers", SETTINGS | {"network.width": 9}, "network.width"),
        ("burgers", SETTINGS | {"network.latent": 6}, "network.latent"),
        ("burgers", SETTINGS | {"fast": None}, "fast"),
        ("burgers", SETTINGS | {"seed": 1}, "seed"),
        ("burgers", {"pretrain.steps": 120, "pretrain.optimizer": "adam"}, "network.width"),
        ("burgers_steep", SETTINGS, "name"),
        ("burgers_steep", SETTINGS | {"name": "burgers"}, "problem.sigma"),
    ],
)
def test_a_setting_that_the_user_changed_or_dropped_is_refused(unfinished, source, settings, key):
    with pytest.raises(InputError, match=f"different config: '{key}"):
        pretrain(source, profile="smoke", settings=settings, out=unfinished)


def test_a_change_in_the_users_own_file_is_refused(unfinished, tmp_path):
    file = tmp_path / "burgers.yaml"
    file.write_text("extends: burgers.yaml\nprofiles: {cpu: {loss: {latent: 0.5}}}")
    with pytest.raises(InputError, match=r"'loss\.latent'"):
        pretrain(file, profile="smoke", settings=SETTINGS, out=unfinished)


def test_a_change_made_by_copying_the_config_is_refused(unfinished):
    changed = load_config("burgers", "smoke", SETTINGS).model_copy(update={"seed": 7})
    with pytest.raises(InputError, match="'seed' is 0 there and 7 here"):
        pretrain(changed, out=unfinished)
