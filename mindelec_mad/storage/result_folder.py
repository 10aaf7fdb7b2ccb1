"""Replaces the result in a folder as a whole, and leaves the user's other files there alone.

No system swaps several files at once. So the new result is written into a hidden folder, and one
rename marks it as whole. Its files are then moved into place, report last, and whoever next opens
the folder completes that if it was cut short.
"""

import contextlib
import json
import shutil
from collections.abc import Iterator
from pathlib import Path

from ..errors import StorageError
from ..runtime.atomic import write_json, writing

REPORT = "report.json"
_PARTIAL, _WHOLE, _WRITTEN = ".result.partial", ".result.whole", ".written.json"
# What a release that kept no list may have written, if the file beside it is there too.
_UNLISTED = {
    "values.csv": "errors.csv",
    "errors.csv": "values.csv",
    "solution.npz": "solution.png",
    "solution.png": "solution.npz",
    "solution.gif": "solution.png",
    "solution.vtu": "solution.png",
    "solution.pvd": "solution.png",
    "vtk/solution_[0-9][0-9][0-9].vtu": "solution.pvd",
    "fit.json": "fit.json",
    "fit.png": "fit.json",
}


@contextlib.contextmanager
def replacing_result(folder: Path) -> Iterator[Path]:
    """Yields an empty folder, whose files replace the result once the block has ended well."""
    partial = folder / _PARTIAL
    complete(folder)
    try:
        with writing(folder):
            shutil.rmtree(partial, ignore_errors=True)
            partial.mkdir(parents=True)
            yield partial
            files = (path for path in partial.rglob("*") if path.is_file())
            names = sorted(path.relative_to(partial).as_posix() for path in files)
            write_json(partial / _WRITTEN, [name for name in names if name != _WRITTEN])
            partial.rename(folder / _WHOLE)
    except StorageError as error:
        raise StorageError(str(error).replace(str(partial), str(folder))) from None
    finally:
        shutil.rmtree(partial, ignore_errors=True)
    complete(folder)


def complete(folder: Path) -> None:
    """Move a whole new result into place, if one is waiting."""
    whole = folder / _WHOLE
    with writing(folder):
        if (whole / _WRITTEN).exists():
            names = _listed(whole)
            outdated = set(written(folder)) - set(names)
            # No report may stand beside another solution's files.
            for name in [REPORT] * (whole / REPORT).exists() + sorted(outdated):
                (folder / name).unlink(missing_ok=True)
                if (parent := (folder / name).parent) != folder:
                    with contextlib.suppress(OSError):  # it holds other files
                        parent.rmdir()
            for name in [*sorted(names, key=REPORT.__eq__), _WRITTEN]:
                if (whole / name).exists():
                    (folder / name).parent.mkdir(exist_ok=True)
                    (whole / name).replace(folder / name)
        shutil.rmtree(whole, ignore_errors=True)


def written(folder: Path) -> list[str]:
    """The files of the result in a folder, which the next one replaces or removes."""
    if (folder / _WRITTEN).exists():
        return _listed(folder)
    if not (folder / "problem.json").exists() or not (folder / REPORT).exists():
        return []
    found = (folder.glob(name) for name, beside in _UNLISTED.items() if (folder / beside).exists())
    return [path.relative_to(folder).as_posix() for paths in found for path in paths]


def _listed(folder: Path) -> list[str]:
    """A list that is damaged, or that points out of its folder, removes nothing."""
    try:
        names = list(map(str, json.loads((folder / _WRITTEN).read_bytes())))
    except (ValueError, TypeError):
        return []
    return [name for name in names if not Path(name).is_absolute() and ".." not in Path(name).parts]
