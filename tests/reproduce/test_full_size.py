import json
import shutil
import subprocess
import sys

import pytest

from benchmarks.stale import why_stale
from mindelec_mad import InputError, load
from mindelec_mad.experiment.scoring import Scorer
from mindelec_mad.inputs.configs import load_config
from mindelec_mad.optim.records import Watch
from mindelec_mad.optim.schedules import learning_rate
from mindelec_mad.runtime.atomic import write_json
from mindelec_mad.runtime.history import ERROR, STEP
from mindelec_mad.storage.arrays import save_arrays
from reproduce.fingerprint import Fingerprint
from reproduce.full_size import models, records, state
from reproduce.full_size.case import PRETRAINING, TASKS, Case, Piece
from reproduce.record import RESULTS

KEPT = [family for family in TASKS if models.kept_case(models.KEPT / family)]


@pytest.mark.parametrize("family", TASKS)
def test_the_whole_length_is_what_train_runs(family):
    for piece in Case(config=family).pieces("CPU").values():
        config = load_config(family, "paper", {"method": piece.config.method})
        assert piece.settings == Piece(config, "CPU", piece.only).settings


def test_a_share_scales_the_schedules():
    whole, tenth = (
        Case(config="maxwell", share=x, tuning_share=x).pieces("CPU")["mad-lm"].config
        for x in (1, 0.1)
    )
    for long, short in ((whole.pretrain, tenth.pretrain), (whole.finetune, tenth.finetune)):
        assert long.steps == 10 * short.steps
        steps = range(0, short.steps, 500)
        assert [learning_rate(short, k) for k in steps] == [
            learning_rate(long, 10 * k) for k in steps
        ]


def test_another_rate_tunes_the_same_model_in_folders_and_a_record_of_its_own():
    cases = [Case(config="laplace", rate=rate) for rate in (None, 3e-4)]
    usual, other = (case.pieces("CPU") for case in cases)
    assert cases[0].name != cases[1].name and "--rate 0.0003" in cases[1].command
    assert other[PRETRAINING].folder == usual[PRETRAINING].folder
    assert other.pop(PRETRAINING).settings == usual[PRETRAINING].settings
    for name, piece in other.items():
        assert piece.config.finetune_for(name).rate == 3e-4
        assert piece.folder != usual[name].folder


def test_both_settings_of_maxwell_meet_the_same_unseen_media():
    found = []
    for config in ("maxwell", "maxwell_mindelec"):
        test, validation = (
            Case(config=config, split=split).pieces("CPU")["mad-l"]
            for split in ("test", "validation")
        )
        experiment = test.experiment
        seen, unseen = experiment.tasks("pretrain", 20), experiment.tasks("test", 5)
        assert (test.task(0).eps_r, test.task(0).mu_r) == (3, 5) and test.task(0) not in seen
        assert validation.task(0) not in [*seen, *unseen]
        found.append((seen, validation.task(0), experiment.family.setup))
    assert found[0] == found[1]
    assert test.config.loss == load_config("maxwell_mindelec", "paper").loss


@pytest.fixture
def pieces(tmp_path, monkeypatch):
    """Without the short runs of their fingerprints."""
    monkeypatch.setattr(Piece, "fingerprint", lambda piece: Fingerprint.of(piece.settings, {}))
    return Case(config="burgers", profile="smoke").pieces("CPU", tmp_path / "state")


def test_each_machine_gets_the_seconds_that_it_saved(pieces):
    piece = pieces[PRETRAINING]
    for machine, seconds in (("a", 30), ("killed at once", 30), ("b", 100), ("a", 105)):
        state.begin_stretch(piece, machine, "abc")
        save_arrays(piece.folder / "checkpoints" / "pretrain.safetensors", {"seconds": seconds})
    assert [(t["hardware"], t["seconds"]) for t in state.time_of(piece)] == [("a", 35), ("b", 70)]


def test_work_of_other_settings_is_refused_and_left_alone(pieces):
    piece = pieces["mad-lm"]
    state.begin_stretch(piece, "a", "abc")
    state.check_settings(piece)
    other = piece.config.model_copy(update={"finetune_rates": {"mad-lm": 0.5}})
    with pytest.raises(InputError, match=r"'finetune\.rate' changed"):
        state.check_settings(Piece(other, "CPU", "mad-lm", piece.folder))
    assert (piece.folder / state.FINGERPRINT).exists()


def test_a_record_keeps_its_pieces_unless_they_tuned_another_model(pieces, tmp_path):
    case = Case(config="burgers", profile="smoke")

    def written(checksum, *methods):
        shutil.rmtree(tmp_path / "state", ignore_errors=True)
        for name in (PRETRAINING, *methods):
            state.begin_stretch(pieces[name], "a", "abc")
        write_json(
            pieces[PRETRAINING].folder / state.SUMMARY, {"weights_sha256": checksum, "time": []}
        )
        for name in methods:
            pieces[name].failure_path(name).write_text("It diverged.")
        records.write(case, pieces, tmp_path)
        (record,) = records.read_all(tmp_path)
        labels = {key.partition(":")[0] for key in record["fingerprint"]["settings"]}
        assert labels == set(record["pieces"])
        return labels - {PRETRAINING}

    assert written("first", "mad-l", "from-scratch") == {"mad-l", "from-scratch"}
    assert written("first", "mad-lm") == {"mad-l", "mad-lm", "from-scratch"}
    assert written("second") == {"from-scratch"}


@pytest.mark.slow
def test_from_a_folder_of_train_to_a_kept_model_and_back(command, tmp_path):
    def script(*flags):
        line = [sys.executable, "-m", "reproduce.full_size", "burgers", "--profile", "smoke"]
        line += ["--models", "models", *flags]
        return subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)

    def pieces_in(out):
        return records.read_all(tmp_path / out)[0]["pieces"]

    flags = "--config", "burgers", "--profile", "smoke", "--out", tmp_path / "run"
    assert command("train", *flags).returncode == 0
    assert "--only pretraining first" in script("--only", "mad-l").stderr
    assert "'seed' changed" in script("--take-up", "run", "--seed", "1").stderr
    assert script("--take-up", "run", "--keep", "--out", "first").returncode == 0
    said = script("--only", "mad-lm", "--state", "elsewhere", "--out", "second").stdout
    assert "Starting from the model" in said and "still to run: mad-l, from-scratch" in said

    trained = load(tmp_path / "run" / "model").manifest
    first, second = pieces_in("first"), pieces_in("second")
    assert second[PRETRAINING]["weights_sha256"] == trained.weights_sha256
    (stretch,) = second[PRETRAINING]["time"]
    assert stretch["seconds"] == pytest.approx(trained.provenance.training_seconds, rel=1e-3)
    assert second["mad-lm"]["curve"] == first["mad-lm"]["curve"]
    assert why_stale(tmp_path / "first" / "full_size_burgers_smoke.json") is None
    assert {path.suffix for path in tmp_path.glob("first/full_size.*")} == {
        *(".md", ".tex", ".png", ".pdf")
    }


@pytest.mark.slow
@pytest.mark.parametrize("variant", ["mad-l", "mad-lm"])
@pytest.mark.parametrize("family", KEPT)
def test_a_kept_model_repeats_its_recorded_errors(family, variant):
    """On the first task and under the whole schedule, which is left after 500 iterations."""
    case, model = models.kept_case(models.KEPT / family), load(models.KEPT / family / state.MODEL)
    recorded = json.loads((RESULTS / f"{case.name}.json").read_bytes())["pieces"]
    assert recorded[PRETRAINING]["weights_sha256"] == model.manifest.weights_sha256
    errors = errors_of_the_start(case.pieces("CPU")[variant], model, 500)
    expected = recorded[variant]["curve"]["per_task"][0][: len(errors)]
    # Rounding soon decides where Adam's spikes fall, but not how low the error gets between them.
    assert errors[:3] == pytest.approx(expected[:3], rel=0.02)
    assert min(errors) <= 1.5 * min(expected)


def errors_of_the_start(piece, model, steps):
    method, task, errors = piece.method, piece.task(0), []

    class Enough(Exception):
        pass

    def on_row(row):
        errors.append(row[ERROR])
        if row[STEP] >= min(steps, piece.config.finetune.steps):
            raise Enough

    watch = Watch(score=Scorer(method.objective, task).for_curves(), on_row=on_row)
    start = method.start(model.weights, model.seen, task)
    with pytest.raises(Enough):
        method.adapt(start, task, piece.name, ["adapt", 0], watch)
    return errors
