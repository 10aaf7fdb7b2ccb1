"""A folder holds one whole result, whenever the writing of the next one ends."""

import itertools
from pathlib import Path

import pytest

from mindelec_mad.errors import StorageError
from mindelec_mad.storage.result_folder import complete, replacing_result

OLD = ["report.json", "problem.json", "model/weights", "values.csv", "vtk/solution_000.vtu"]
NEW = ["report.json", "problem.json", "model/weights", "fit.json"]
USERS = {"notes.txt": "mine", "vtk/mesh.vtu": "mine"}


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def write(folder, names, text):
    with replacing_result(folder) as new:
        fill(new, dict.fromkeys(names, text))


def visible(folder):
    names = (path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    return {name: (folder / name).read_text() for name in names if not name.startswith(".")}


def test_a_failed_write_leaves_the_earlier_result(tmp_path):
    write(tmp_path, OLD, "old")
    with pytest.raises(StorageError, match="No space"), replacing_result(tmp_path) as new:
        fill(new, {"report.json": "new"})
        raise OSError(28, "No space left on device")
    assert visible(tmp_path) == dict.fromkeys(OLD, "old")


def test_a_kill_at_any_move_leaves_no_report_on_a_mixed_result(tmp_path, monkeypatch):
    for last in itertools.count():
        folder, moves = tmp_path / str(last), itertools.count()
        write(folder, OLD, "old")
        fill(folder, USERS)

        def replace(self, target, real=Path.replace, moves=moves, last=last):
            if next(moves) == last:
                raise KeyboardInterrupt
            return real(self, target)

        with monkeypatch.context() as patch:
            patch.setattr(Path, "replace", replace)
            try:
                write(folder, NEW, "new")
                break
            except KeyboardInterrupt:
                pass
        wholes = [dict.fromkeys(OLD, "old") | USERS, dict.fromkeys(NEW, "new") | USERS]
        assert visible(folder) in wholes or "report.json" not in visible(folder)
        complete(folder)
        assert visible(folder) in wholes
    assert last > len(NEW) and visible(folder) == dict.fromkeys(NEW, "new") | USERS


def test_only_our_files_go_from_a_folder_of_an_earlier_release(tmp_path):
    ours = [*OLD, "errors.csv", "solution.png", "solution.npz", "solution.pvd"]
    fill(tmp_path, dict.fromkeys(ours, "old") | USERS)
    write(tmp_path, NEW, "new")
    assert visible(tmp_path) == dict.fromkeys(NEW, "new") | USERS


def test_a_list_cannot_name_files_outside_its_folder(tmp_path):
    fill(tmp_path, {"kept": "mine", "out/.written.json": '["../kept"]'})
    write(tmp_path / "out", NEW, "new")
    assert (tmp_path / "kept").exists()
