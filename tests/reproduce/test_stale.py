import json
import shutil
import subprocess

import pytest

from reproduce.stale import changes_since, why_stale


def committed(folder):
    def git(*arguments):
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        return subprocess.check_output(["git", *identity, *arguments], cwd=folder, text=True)

    git("init", "-q"), git("add", "."), git("commit", "-qm", "First")
    return git("rev-parse", "HEAD").strip()


@pytest.mark.parametrize(
    ("source", "own", "other"),
    [
        ("benchmarks/fits.py", "fits", "sweeps"),
        ("reproduce/figures/sizes.py", "table1", "figure6"),
        ("benchmarks/speed/solving.py", "speed", "fits"),
        ("reproduce/runs.py", "speed", "trust"),
        ("reproduce/worker.py", "figure6", "trust"),
        ("reproduce/judging.py", "tuning_maxwell", "figure6"),
        ("configs/burgers.yaml", "headline", "figure3"),
        ("configs/ode.yaml", "figure3", "headline"),
        ("configs/laplace.yaml", "figure13", "tuning_maxwell"),
    ],
)
def test_a_result_is_stale_once_its_own_code_changes(monkeypatch, tmp_path, source, own, other):
    monkeypatch.setattr("reproduce.stale.declares_the_same_runs", lambda *_: False)
    (script := tmp_path / source).parent.mkdir(parents=True)
    script.write_text("one")
    record = json.dumps({"commit": committed(tmp_path)})
    for name in (own, other):
        (tmp_path / f"{name}.json").write_text(record)
    script.write_text("two")
    assert why_stale(tmp_path / f"{own}.json", tmp_path).startswith(f"{source} changed")
    assert why_stale(tmp_path / f"{other}.json", tmp_path) is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "old", "new", "other"),
    [
        ("configs/laplace.yaml", "reptile: 0.", "reptile: 0.0", "figure13"),
        ("reproduce/results/tuning_laplace.json", '"warm_up": 100', '"warm_up": 99', "figure8"),
    ],
)
def test_a_setting_dates_only_the_results_whose_runs_read_it(
    root, tmp_path, source, old, new, other
):
    for folder in ("configs", "data_gen", "mindelec_mad", "reproduce"):
        unread = shutil.ignore_patterns("*.png", "__pycache__", "pretrained")
        shutil.copytree(root / folder, tmp_path / folder, ignore=unread)
    commit, path = committed(tmp_path), tmp_path / source
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    assert changes_since(commit, "figure12", tmp_path).startswith(f"{source} changed")
    assert changes_since(commit, other, tmp_path) is None
