import pytest

from mindelec_mad import InputError
from mindelec_mad._bundled import CONFIGS
from mindelec_mad.config import Config, Record
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.inputs.configs import config_for_family, load_config, override, parse_overrides
from mindelec_mad.problems.ode import Ode

BUNDLED = sorted(path.name for path in CONFIGS.glob("[!_]*.yaml"))


@pytest.mark.parametrize("profile", ["paper", "cpu", "smoke"])
@pytest.mark.parametrize("name", BUNDLED)
def test_every_bundled_config_resolves_and_has_its_tasks(name, profile):
    config = load_config(name, profile)
    assert len(Experiment(config).tasks("test", config.tasks.test)) == config.tasks.test
    assert (config.pretrain.steps <= 20) == (profile == "smoke")
    assert config.origin.bundled == name


@pytest.mark.parametrize(
    ("name", "network", "steps", "tasks"),
    [
        ("burgers", (1, 7, 128, 128), 50_000, (100, 50)),
        ("laplace", (1, 7, 128, 128), 50_000, (100, 50)),
        ("maxwell", (4, 7, 64, 16), 200_000, (20, 5)),
    ],
)
def test_paper_profiles_are_the_papers(name, network, steps, tasks):
    config = load_config(name, "paper")
    ours = config.network
    assert (len(ours.input_factors), ours.layers, ours.width, ours.latent) == network
    assert (config.pretrain.steps, config.tasks.pretrain, config.tasks.test) == (steps, *tasks)
    for stage in (config.pretrain, config.finetune):
        assert (stage.optimizer, stage.schedule) == ("adam", "paper")
        assert sum(stage.points.values()) == 8192 + 1024
    assert config.fast is None


def test_a_users_file_overrides_every_profile_of_the_config_it_extends(tmp_path):
    (tmp_path / "burgers.yaml").write_text(
        "extends: burgers.yaml\nnetwork: {width: 40}\npretrain: {rate: 2e-3}"
    )
    for profile, latent in (("cpu", 32), ("paper", 128)):
        config = load_config(tmp_path / "burgers.yaml", profile)
        assert (config.network.width, config.network.latent, config.pretrain.rate) == (
            40,
            latent,
            0.002,
        )


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("network.widht=3", "unknown key 'network.widht'. Did you mean 'width'"),
        ("problem.viscocity=1", "Did you mean 'viscosity'"),
        ("problem.viscosity=-1", "viscosity.* greater than 0"),
        ("pretrain.points.inital=4", "Did you mean 'initial'"),
        ("pretrain.rate=.nan", "finite"),
        ("network.width=100000", "less than or equal to 2048"),
        ("network={width: 2048, layers: 64}", "50,000,000 weights"),
        ("family=burger", "Did you mean 'burgers'"),
        ("loss.weights={pde: 0, initial: 0}", "weight zero"),
        ("seed", "dotted.key=value"),
    ],
)
def test_bad_settings(assignment, message):
    with pytest.raises(InputError, match=message):
        Experiment(load_config("burgers", "cpu", parse_overrides([assignment])))


def test_setting_one_key_of_a_section_keeps_the_sections_other_defaults():
    def check(record):
        for name, value in record:
            if isinstance(value, Record):
                assert type(value)() == value, name
                check(value)

    check(Config(family="ode"))


def test_extends_cannot_loop(tmp_path):
    (tmp_path / "a.yaml").write_text("extends: b.yaml")
    (tmp_path / "b.yaml").write_text("extends: a.yaml")
    with pytest.raises(InputError, match="leads back"):
        load_config(tmp_path / "a.yaml")


@pytest.mark.parametrize(
    ("settings", "pretrains", "adapts"),
    [
        ({}, True, True),
        ({"pretrain.steps": 300}, False, True),
        ({"fast": {"weights": {"optimizer": "adam"}}}, True, False),
        ({"pretrain.rate": 0.1, "least_squares.pretrain": 9}, True, True),
        ({"network.width": 64}, False, True),
    ],
)
def test_least_squares_runs_unless_the_user_sets_up_a_stage(settings, pretrains, adapts):
    for config in (
        config_for_family(Ode(), None, settings),
        override(Config(family="ode"), settings),
    ):
        assert Experiment(config).pretrains_by_least_squares == pretrains
        assert bool(config.least_squares.adapt) == adapts


@pytest.mark.parametrize(
    "text",
    [
        "network.width: 8\nfast.weights.steps: 7",
        "network.width: 8\nnetwork: {gain: 1}\nfast: {weights.steps: 7}",
        "profiles:\n  cpu:\n    network.width: 8\n    fast.weights: {steps: 7}",
        "profiles.cpu.network.width: 8\nprofiles: {cpu.fast.weights.steps: 7}",
    ],
)
def test_a_file_may_spell_keys_with_dots(tmp_path, text):
    (tmp_path / "parent.yaml").write_text(f"extends: burgers\n{text}")
    (tmp_path / "child.yaml").write_text("extends: parent.yaml\nnetwork.layers: 4")
    config = load_config(tmp_path / "child.yaml")
    settings = {"network.width": 8, "network.layers": 4, "fast.weights.steps": 7}
    expected = load_config("burgers", overrides={"name": "child", **settings})
    assert config.model_dump(exclude={"network": {"gain"}}) == expected.model_dump(
        exclude={"network": {"gain"}}
    )
    assert config.origin.chosen - {"network.gain"} == expected.origin.chosen


def test_a_dot_in_a_name_of_the_users_stays(file):
    config = load_config(file("family: ode\nloss.weights: {wall.left: 2}", "dots.yaml"))
    assert config.loss.weights == {"wall.left": 2}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("network.width: 8\nnetwork: {width: 9}", "'network.width' is set twice"),
        ("fast: null\nfast.weights.steps: 9", "'fast' is set twice"),
        ("network.widht: 8", "unknown key 'network.widht'. Did you mean 'width'"),
        ("network.input_factors: [1，2]", "full-width"),
    ],
)
def test_bad_dotted_keys(file, text, message):
    with pytest.raises(InputError, match=message):
        load_config(file(f"family: ode\n{text}", "dots.yaml"))
